"""The Delta tables. Each has one writer, so the two notebooks can run side by side."""

from dataclasses import dataclass

from delta.tables import DeltaTable
from pyspark.sql import DataFrame, SparkSession

from oddhour_spark.errors import VisibleError

FORMAT = "1"
_FORMAT_PROPERTY = "oddhour.format"
_HUB_POSITION = "receivedAt TIMESTAMP, partition INT, offset BIGINT"

CHECKPOINTS = "ARRAY<STRUCT<position: BIGINT, until: BIGINT, state: STRING>>"
JUDGEMENT = (
    "expectedValue DOUBLE, lowerBound DOUBLE, upperBound DOUBLE, isAnomaly BOOLEAN, score DOUBLE, alert BOOLEAN, "
    "reason STRING"
)


@dataclass(frozen=True)
class Table:
    spark: SparkSession
    name: str
    columns: str
    comment: str

    def exists(self) -> bool:
        return self.spark.catalog.tableExists(self.name)

    def prepare(self) -> None:
        """Creates the table, or checks that this version can use the one that is there."""
        if not self.exists():
            self.spark.sql(
                f"CREATE TABLE IF NOT EXISTS {self.name} ({self.columns}) USING DELTA "
                f"COMMENT '{self.comment}' TBLPROPERTIES ('{_FORMAT_PROPERTY}' = '{FORMAT}')"
            )
        properties = {row.key: row.value for row in self.spark.sql(f"SHOW TBLPROPERTIES {self.name}").collect()}
        found = properties.get(_FORMAT_PROPERTY)
        if found is None:
            raise VisibleError(f"The table {self.name} was not made by oddhour. Rename it, or use another schema.")
        if found != FORMAT:
            raise VisibleError(
                f"The table {self.name} has format {found}, and this version of oddhour reads format {FORMAT}. "
                "Deploy the version that wrote it, or a later one."
            )

    def read(self) -> DataFrame:
        return self.spark.table(self.name)

    def delta(self) -> DeltaTable:
        """The table for a MERGE or DELETE, in which it is called `old`."""
        return DeltaTable.forName(self.spark, self.name).alias("old")


class Tables:
    def __init__(self, spark: SparkSession, catalog: str, schema: str) -> None:
        def table(name: str, columns: str, comment: str) -> Table:
            quoted = ".".join("`" + part.replace("`", "``") + "`" for part in (catalog, schema, name))
            return Table(spark, quoted, columns, comment)

        self.spark = spark
        self.events = table(
            "events",
            f"monitor STRING, source STRING, series STRING, timestamp TIMESTAMP, value DOUBLE, id STRING, "
            f"{_HUB_POSITION}",
            "Every event that counts, once.",
        )
        self.rejected = table(
            "rejected",
            f"monitor STRING, reason STRING, body STRING, {_HUB_POSITION}",
            "Messages that were set aside, and why.",
        )
        self.series = table("series", "monitor STRING, source STRING, series STRING", "The series of each monitor.")
        self.windows = table(
            "windows",
            "monitor STRING, series STRING, groupTime TIMESTAMP, count BIGINT, value DOUBLE, average DOUBLE, "
            "sum DOUBLE, min DOUBLE, max DOUBLE, revision BIGINT",
            "Each window that has events, open or closed.",
        )
        self.verdicts = table(
            "verdicts",
            f"monitor STRING, series STRING, timestamp TIMESTAMP, count BIGINT, value DOUBLE, {JUDGEMENT}",
            "The verdict on each closed window.",
        )
        self.engine_states = table(
            "engine_states",
            f"monitor STRING, series STRING, checkpoints {CHECKPOINTS}",
            "Internal: the points at which the engine can take up each series again.",
        )
        self.analyze_progress = table("analyze_progress", "record STRING", "Internal: how far each monitor is read.")
        self.detect_progress = table("detect_progress", "record STRING", "Internal: how far each monitor is judged.")
