def job(sc, source, output, partitions):
    (
        sc.textFile(f"{source}/access.log", partitions)
        .map(lambda line: line.split(" "))
        .map(lambda fields: ((fields[6], int(fields[8])), (1, int(fields[9]))))
        .reduceByKey(lambda a, b: (a[0] + b[0], a[1] + b[1]), partitions)
        .map(lambda row: "%s\t%d\t%d\t%d" % (row[0] + row[1]))
        .saveAsTextFile(output)
    )
