from math import dist
from operator import add


def closest(point, centres):
    # math.dist runs in C, where a loop over the axes would not.
    distances = [dist(point, centre) for centre in centres]
    return distances.index(min(distances))


def job(sc, source, output, partitions):
    lines = sc.textFile(f"{source}/points.csv", partitions)
    points = lines.map(lambda line: tuple(map(float, line.split(",")))).cache()
    points.count()
    centres = points.take(10)
    for _ in range(10):
        totals = (
            points.map(lambda point: (closest(point, centres), (point, 1)))
            .reduceByKey(lambda a, b: (tuple(map(add, a[0], b[0])), a[1] + b[1]), partitions)
            .collect()
        )
        for index, (total, count) in totals:
            centres[index] = tuple(x / count for x in total)
    rows = ["\t".join(map(str, (index, *centre))) for index, centre in enumerate(centres)]
    sc.parallelize(rows, 1).saveAsTextFile(output)
    points.unpersist()
