from operator import add


def job(sc, source, output, partitions):
    def rows(file):
        return sc.textFile(f"{source}/{file}", partitions).map(lambda line: line.split(","))

    cities = rows("customers.csv").map(lambda fields: (int(fields[0]), fields[2]))
    orders = rows("orders.csv").map(lambda fields: (int(fields[1]), int(fields[2])))
    (
        cities.join(orders, partitions)
        .values()
        .reduceByKey(add, 2)
        .map(lambda row: f"{row[0]}\t{row[1]}")
        .saveAsTextFile(output)
    )
