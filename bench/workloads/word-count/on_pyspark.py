from operator import add


def job(sc, source, output, partitions):
    (
        sc.textFile(f"{source}/text.txt", partitions)
        .flatMap(lambda line: line.split(" "))
        .map(lambda word: (word, 1))
        .reduceByKey(add, partitions)
        .map(lambda count: f"{count[0]}\t{count[1]}")
        .saveAsTextFile(output)
    )
