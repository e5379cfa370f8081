"""Reads what Fulgur wrote under FOLDER/fulgur, and writes the same data under FOLDER/spark."""
import datetime
import decimal
import json
import os
import sys

from pyspark.sql import SparkSession

folder = sys.argv[1]
spark = SparkSession.builder.master("local[2]").config("spark.sql.session.timeZone", "UTC").getOrCreate()
sc = spark.sparkContext
with open(f"{folder}/given.json", encoding="utf-8") as file:
    given = json.load(file)

ROW = "id long, text string, price double, flag boolean"
NESTED = ROW + ", tags array<string>, place struct<name: string, rank: long>"


def rows(frame):
    # A DataFrame orders its partitions by size.
    return [row.asDict(recursive=True) for row in frame.orderBy("id").collect()]


def parts(path):
    # Hadoop lists a local folder in no particular order.
    return ",".join(f"{path}/{name}" for name in sorted(os.listdir(path)) if name.startswith("part-"))


READERS = {
    "text": lambda path: sc.textFile(parts(path), 3).collect(),
    "csv": lambda path: rows(spark.read.csv(path, ROW, header=True, multiLine=True, escape='"', enforceSchema=False, mode="FAILFAST")),
    "json": lambda path: rows(spark.read.json(path, NESTED, mode="FAILFAST")),
    "parquet": lambda path: rows(spark.read.parquet(path)),
    "sequence": lambda path: sc.sequenceFile(parts(path), minSplits=5).collect(),
    "types": lambda path: json.loads(spark.read.parquet(path).toJSON().first()),
    "writables": lambda path: repr(sc.sequenceFile(path).first()),
}
found = {name: READERS[name.split("-")[0]](f"{folder}/fulgur/{name}") for name in os.listdir(f"{folder}/fulgur")}
with open(f"{folder}/found.json", "w", encoding="utf-8") as file:
    json.dump(found, file)


def out(name):
    return f"{folder}/spark/{name}"


def codec(name):
    return f"org.apache.hadoop.io.compress.{name}Codec"


lines = sc.parallelize(given["lines"], 2).cache()
lines.saveAsTextFile(out("text-none"))
for name in ["Gzip", "BZip2", "Default", "Snappy"]:
    lines.saveAsTextFile(out(f"text-{name}"), codec(name))

for row in given["rows"]:
    if row["price"] is not None:
        row["price"] = float(row["price"])
frame = spark.createDataFrame(sc.parallelize(given["rows"], 2), NESTED).cache()
flat = frame.drop("tags", "place")
flat.write.csv(out("csv-backslash"), header=True)
flat.write.csv(out("csv-gzip"), header=True, escape='"', sep=";", compression="gzip")
frame.write.json(out("json-none"), ignoreNullFields=False)
frame.write.json(out("json-bzip2"), ignoreNullFields=False, compression="bzip2")
small = {"parquet.block.size": 8192, "parquet.page.size": 2048}
for name in ["uncompressed", "snappy", "gzip", "zstd"]:
    frame.write.options(**small).parquet(out(f"parquet-{name}"), compression=name)
frame.write.options(**small, **{"parquet.writer.version": "v2"}).parquet(out("parquet-v2"))
frame.write.parquet(out("refused-lz4"), compression="lz4_raw")

instant = datetime.datetime(2024, 2, 29, 12, 30, 15, 250000, datetime.timezone.utc)
spark.createDataFrame(
    [(2**63 - 1, decimal.Decimal("-0.07"), decimal.Decimal("12345678901234567890.123"), instant.date(), instant, b"\xff\x00", {"k": 1}, None)],
    "big long, cents decimal(9,2), exact decimal(38,3), day date, at timestamp, raw binary, counts map<string,int>, absent array<int>",
).write.parquet(out("types"))

pairs = sc.parallelize([tuple(pair) for pair in given["pairs"]], 2).cache()
pairs.saveAsSequenceFile(out("sequence-none"))
for layout, names in {"BLOCK": ["Default", "Gzip", "Snappy", "BZip2"], "RECORD": ["Default", "Snappy"]}.items():
    for name in names:
        pairs.saveAsHadoopFile(
            out(f"sequence-{layout}-{name}"),
            "org.apache.hadoop.mapred.SequenceFileOutputFormat",
            conf={
                "mapreduce.output.fileoutputformat.compress": "true",
                "mapreduce.output.fileoutputformat.compress.type": layout,
                "mapreduce.output.fileoutputformat.compress.codec": codec(name),
                "io.seqfile.compress.blocksize": "300000",
            },
        )
spark.stop()
