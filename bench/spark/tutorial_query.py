"""The peer: the tutorial's streaming average, by series. It checks nothing, keeps no events and counts repeats."""

from pyspark.sql import functions as F

from oddhour_spark.deployment import load_deployment
from oddhour_spark.hub import Hub

for name, default in load_deployment().defaults.items():
    if name in ("bootstrap_servers", "hub", "secret_scope", "listen_secret", "checkpoint"):
        dbutils.widgets.text(name, default)
widget = dbutils.widgets.get

connection_string = dbutils.secrets.get(widget("secret_scope"), widget("listen_secret"))
(
    Hub(widget("bootstrap_servers"), widget("hub"), connection_string)
    .read_stream(spark)
    .select(
        F.from_json(F.col("value").cast("string"), "timestamp TIMESTAMP, favorite INT, series STRING").alias("post")
    )
    .groupBy("post.series", F.window("post.timestamp", "1 hour"))
    .agg(F.avg("post.favorite").alias("average"))
    .writeStream.format("delta")
    .outputMode("complete")
    .option("checkpointLocation", widget("checkpoint") + f"-tutorial-offsets-{widget('hub')}")
    .trigger(availableNow=True)
    .start(widget("checkpoint") + f"-tutorial-{widget('hub')}")
    .awaitTermination()
)
