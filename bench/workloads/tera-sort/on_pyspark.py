def job(sc, source, output, partitions):
    (
        sc.textFile(f"{source}/records.txt", partitions)
        .map(lambda line: (line[:10], line[10:]))
        .sortByKey(True, partitions)
        .map(lambda record: record[0] + record[1])
        .saveAsTextFile(output)
    )
