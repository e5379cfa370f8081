from operator import add

from pyspark import SparkContext

with SparkContext("local[2]", "tiny") as sc:
    sums = sc.parallelize(range(1, 1001), 2).map(lambda n: (n % 10, n)).reduceByKey(add).collectAsMap()
    print(*(sums[digit] for digit in range(10)))
