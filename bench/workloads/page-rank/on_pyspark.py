from operator import add


def shares(page):
    targets, rank = page[1]
    share = rank / len(targets)
    return [(to, share) for to in targets]


def job(sc, source, output, partitions):
    links = (
        sc.textFile(f"{source}/links.csv", partitions)
        .map(lambda line: line.split(","))
        .map(lambda fields: (int(fields[0]), int(fields[1])))
        .groupByKey(partitions)
        .mapValues(list)
        .cache()
    )
    ranks = links.mapValues(lambda targets: 1.0)
    for _ in range(10):
        sums = links.join(ranks, partitions).flatMap(shares).reduceByKey(add, partitions)
        ranks = sums.mapValues(lambda total: 0.15 + 0.85 * total)
    ranks.map(lambda page: f"{page[0]}\t{page[1]}").saveAsTextFile(output)
    links.unpersist()
