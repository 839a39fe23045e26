"""Sorts the hub's messages into events, markers and rejected ones."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from oddhour_spark.columns import by_monitor
from oddhour_spark.deployment import Monitor
from oddhour_spark.grid import DAY
from oddhour_spark.messages import Event, UnreadableError, read_message
from oddhour_spark.tables import Table

HUB_POSITION = ("receivedAt", "partition", "offset")
_SERIES_KEY = ["monitor", "source", "series"]
_REJECTED_BODY_LENGTH = 1000


class _Sorted(NamedTuple):
    kind: str
    """One of event, marker, rejected and skipped."""
    monitor: str | None = None
    series: str | None = None
    id: str | None = None
    time: int | None = None
    """An event's time, or the start of a marker's span."""
    value: float | None = None
    until: int | None = None
    reason: str | None = None
    body: str | None = None


_SORTED_TYPES = [pa.string()] * 4 + [pa.int64(), pa.float64(), pa.int64()] + [pa.string()] * 2
_SORTED_SCHEMA = (
    "kind STRING, monitor STRING, series STRING, id STRING, time BIGINT, value DOUBLE, until BIGINT, reason STRING, "
    "body STRING, received BIGINT, partition INT, offset BIGINT"
)


def sort_messages(batch: DataFrame, monitors: Sequence[Monitor]) -> DataFrame:
    """A row for each of Kafka's, with its `kind` and that kind's fields."""
    addressed: dict[str | None, Monitor] = {monitor.name: monitor for monitor in monitors}
    addressed[None] = next(monitor for monitor in monitors if monitor.is_default)

    def sort_all(pieces: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for piece in pieces:
            arrivals = zip(piece["value"].to_pylist(), piece["received"].to_numpy().tolist(), strict=True)
            rows = [_sort(body or b"", received, addressed) for body, received in arrivals]
            fields = [pa.array(*typed) for typed in zip(zip(*rows, strict=True), _SORTED_TYPES, strict=True)]
            yield pa.record_batch([*fields, *piece.columns[1:]], [*_Sorted._fields, *piece.schema.names[1:]])

    return (
        batch.select("value", F.unix_millis("timestamp").alias("received"), "partition", "offset")
        .mapInArrow(sort_all, _SORTED_SCHEMA)
        .withColumns(
            {
                "source": by_monitor({monitor.name: monitor.source for monitor in monitors}),
                "timestamp": F.timestamp_millis("time"),
                "receivedAt": F.timestamp_millis("received"),
            }
        )
    )


def _sort(raw: bytes, received: int, addressed: dict[str | None, Monitor]) -> _Sorted:
    body = raw.decode(errors="replace")
    try:
        message = read_message(body)
    except UnreadableError as error:
        return _rejected(None, str(error), body)
    monitor = addressed.get(message.monitor)
    if monitor is None:
        return _rejected(None, "no monitor has this name", body)
    if message.source is not None and message.source != monitor.source:
        return _Sorted("skipped")
    if isinstance(message, Event):
        if message.time > received + DAY:
            return _rejected(monitor.name, "dated more than a day after it was received", body)
        return _Sorted("event", monitor.name, message.series or monitor.name, message.id, message.time, message.value)
    if message.progress is None:
        return _Sorted("skipped")
    start, end = message.progress
    if end > received + DAY:
        return _rejected(monitor.name, "dated more than a day after it was received", body)
    return _Sorted("marker", monitor.name, time=start, until=end)


def _rejected(monitor: str | None, reason: str, body: str) -> _Sorted:
    return _Sorted("rejected", monitor, reason=reason, body=body[:_REJECTED_BODY_LENGTH])


def admit_series(messages: DataFrame, known: Table, monitors: Sequence[Monitor]) -> DataFrame:
    """Records new series in order of arrival, and rejects the events of those beyond a monitor's `maxSeries`."""
    arrivals = (
        messages.where(F.col("kind") == "event")
        .groupBy(_SERIES_KEY)
        .agg(F.min("receivedAt").alias("receivedAt"), F.min("offset").alias("offset"))
    )
    # A series that is already known has no arrival, and so comes before every new one.
    everyone = known.read().unionByName(arrivals.join(known.read(), _SERIES_KEY, "anti"), allowMissingColumns=True)
    place = F.row_number().over(Window.partitionBy("monitor", "source").orderBy("receivedAt", "offset", "series"))
    limit = by_monitor({monitor.name: monitor.max_series for monitor in monitors})
    newcomers = (
        everyone.withColumn("isRefused", place > limit)
        .where(F.col("offset").isNotNull())
        .select(*_SERIES_KEY, "isRefused")
        .localCheckpoint()
    )
    outcomes = {row.isRefused for row in newcomers.select("isRefused").distinct().collect()}
    if False in outcomes:
        newcomers.where(~F.col("isRefused")).select(_SERIES_KEY).coalesce(1).writeTo(known.name).append()
    if True not in outcomes:
        return messages

    def if_refused(column: str, replacement: Column) -> Column:
        return F.when(F.col("isRefused"), replacement).otherwise(F.col(column))

    return messages.join(newcomers, _SERIES_KEY, "left").withColumns(
        {
            "kind": if_refused("kind", F.lit("rejected")),
            "reason": if_refused("reason", F.lit("the monitor holds as many series as its maxSeries allows")),
            "body": if_refused("body", F.to_json(F.struct("timestamp", "value", "id", "monitor", "series"))),
        }
    )
