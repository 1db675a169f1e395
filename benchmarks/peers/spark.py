"""Spark MLlib's MinHashLSH in local mode, all in the JVM. It verifies its candidates."""

from pyspark.ml.feature import HashingTF, MinHashLSH, NGram
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

from benchmarks.cores import CORES
from benchmarks.peers import SEED
from benchmarks.peers.shingling import UNSPACED
from benchmarks.task import Row, Task

# Its bands have one row each. Three find a pair at 0.8 with probability 1 - 0.2^3 > 0.99.
TABLES = 3
SETTINGS = {
    "spark.master": f"local[{CORES}]",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.memory": "8g",
    "spark.sql.shuffle.partitions": 4 * CORES,
    "spark.ui.enabled": False,
}


def pairs(task: Task) -> list[Row]:
    spark = SparkSession.builder.config(map=SETTINGS).getOrCreate()
    hashing = HashingTF(inputCol="shingles", outputCol="set", numFeatures=1 << 30, binary=True)
    sets = hashing.transform(_shingles(spark, task).where(sql.size("shingles") > 0))
    sets = sets.select("id", "set").cache()
    model = MinHashLSH(inputCol="set", outputCol="bands", numHashTables=TABLES, seed=SEED).fit(sets)
    # Its bound on the distance is exclusive.
    joined = model.approxSimilarityJoin(sets, sets, 1 - float(task.limit) + 1e-9)
    rows = joined.where("datasetA.id < datasetB.id").select("datasetA.id", "datasetB.id").collect()
    # The JVM's time and memory count as ours only if we wait for it.
    jvm = spark.sparkContext._gateway.proc
    spark.stop()
    jvm.communicate()
    return rows


def _shingles(spark: SparkSession, task: Task) -> DataFrame:
    if task.holds_sets:
        lines = spark.read.text(task.source).select(sql.split("value", " ").alias("fields"))
        return lines.selectExpr("fields[0] AS id", "slice(fields, 2, size(fields)) AS shingles")
    word = rf"[{UNSPACED}]|[\p{{L}}\p{{N}}&&[^{UNSPACED}]]+" if task.chinese else r"[\p{L}\p{N}]+"
    records = spark.read.json(task.source, schema="id STRING, text STRING")
    words = records.withColumn("words", sql.regexp_extract_all(sql.lower("text"), sql.lit(word), 0))
    if task.by_character:
        window = sql.lit(f"(?=(.{{{task.shingle_size}}}))")
        line = sql.array_join("words", " ")
        return words.withColumn("shingles", sql.regexp_extract_all(line, window, 1))
    return NGram(n=task.shingle_size, inputCol="words", outputCol="shingles").transform(words)
