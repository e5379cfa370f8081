def job(sc, source, output, partitions):
    (
        sc.textFile(f"{source}/scores.csv", partitions)
        .map(lambda line: line.split(","))
        .map(lambda fields: (int(fields[0]), int(fields[1])))
        .groupByKey(partitions)
        .mapValues(lambda scores: sorted(scores, reverse=True)[:3])
        .map(lambda row: f"{row[0]}\t{','.join(map(str, row[1]))}")
        .saveAsTextFile(output)
    )
