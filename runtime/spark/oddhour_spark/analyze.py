"""From the hub to the `events`, `rejected` and `windows` tables.

Spark keeps no state for the stream but its offsets: a watermark would drop late events without a word. Each batch is
merged into the tables instead, in steps that can all be repeated, and its progress is saved last.
"""

import time
from collections import defaultdict
from collections.abc import Sequence

from pyspark.sql import Column, DataFrame, Row, Window
from pyspark.sql import functions as F

from oddhour_spark import progress
from oddhour_spark.columns import same, within
from oddhour_spark.deployment import Monitor
from oddhour_spark.grid import DAY, window_end, window_start
from oddhour_spark.hub import Hub
from oddhour_spark.intake import HUB_POSITION, admit_series, sort_messages
from oddhour_spark.progress import Analyzed
from oddhour_spark.spans import Span, enclose
from oddhour_spark.tables import Tables
from oddhour_spark.windows import refresh_windows

# A filter names at most this many stretches of time for each monitor.
_MOST_SPANS = 8
_ALL_TIME: Span = (-DAY, 400_000 * DAY)


class Analyzer:
    def __init__(self, tables: Tables, monitors: Sequence[Monitor], duplicate_horizon: int) -> None:
        """Events with one id count once if their timestamps are within `duplicate_horizon` of each other."""
        self._tables = tables
        self._monitors = monitors
        self._duplicate_horizon = duplicate_horizon
        for table in (tables.events, tables.rejected, tables.series, tables.windows, tables.analyze_progress):
            table.prepare()
        self._records = progress.load_analyzed(tables.analyze_progress)
        self._adopt_settings()

    def catch_up(self, hub: Hub, checkpoint: str) -> None:
        """Takes in everything that the hub holds now."""
        started = int(time.time() * 1000)
        (
            hub.read_stream(self._tables.spark)
            .writeStream.foreachBatch(lambda batch, _: self._take(batch))
            .option("checkpointLocation", checkpoint)
            .trigger(availableNow=True)
            .start()
            .awaitTermination()
        )
        self._close_idle_monitors(started)

    def _take(self, batch: DataFrame) -> None:
        sorted_messages = sort_messages(batch, self._monitors).persist()
        try:
            messages = admit_series(sorted_messages, self._tables.series, self._monitors)
            summary = _summarise(messages)
            revision = self._next_revision()
            if summary["rejected"]:
                self._keep_rejected(messages, summary["rejected"])
            if summary["event"]:
                self._keep_events(messages, summary["event"])
                self._refresh_windows(summary["event"], revision)
            for monitor in self._monitors:
                self._advance(monitor, summary, revision)
            self._save()
        finally:
            sorted_messages.unpersist()

    def _keep_rejected(self, messages: DataFrame, days: list[Row]) -> None:
        rejected = messages.where(F.col("kind") == "rejected").select("monitor", "reason", "body", *HUB_POSITION)
        received = (min(day.firstReceived for day in days), max(day.lastReceived for day in days) + 1)
        is_kept = same(*HUB_POSITION) & within("old.receivedAt", [received])
        self._tables.rejected.delta().merge(rejected.alias("new"), is_kept).whenNotMatchedInsertAll().execute()

    def _keep_events(self, messages: DataFrame, days: list[Row]) -> None:
        arrival = Window.partitionBy("monitor", _identity("")).orderBy(*HUB_POSITION)
        events = (
            messages.where(F.col("kind") == "event")
            .select("monitor", "source", "series", "timestamp", "value", "id", *HUB_POSITION)
            .withColumn("copy", F.row_number().over(arrival))
            .where(F.col("copy") == 1)
            .drop("copy")
        )
        reach = self._duplicate_horizon
        nearby = enclose(((day.first - reach, day.last + reach + 1) for day in days), _MOST_SPANS)
        is_kept = same("monitor", "source") & (_identity("old.") == _identity("new.")) & within("old.timestamp", nearby)
        self._tables.events.delta().merge(events.alias("new"), is_kept).whenNotMatchedInsertAll().execute()

    def _refresh_windows(self, days: list[Row], revision: int) -> None:
        spans = {
            monitor.name: enclose(
                (
                    (window_start(monitor.grid, day.first), window_end(monitor.grid, day.last))
                    for day in days
                    if day.monitor == monitor.name
                ),
                _MOST_SPANS,
            )
            for monitor in self._monitors
        }
        refresh_windows(self._tables, [monitor for monitor in self._monitors if spans[monitor.name]], spans, revision)

    def _advance(self, monitor: Monitor, summary: dict[str, list[Row]], revision: int) -> None:
        markers, days = ([row for row in summary[kind] if row.monitor == monitor.name] for kind in ("marker", "event"))
        record = self._record(monitor)
        if markers or days:
            record.revision = revision
        if markers:
            record.note_markers([(marker.first, marker.last) for marker in markers])
        if days:
            record.note_events(max(day.last for day in days), max(day.lastReceived for day in days), monitor.lateness)

    def _close_idle_monitors(self, read_until: int) -> None:
        closing = [
            self._record(monitor)
            for monitor in self._monitors
            if self._record(monitor).is_idle(read_until, monitor.idle)
            and window_start(monitor.grid, read_until) > self._record(monitor).closed_until
        ]
        for record in closing:
            record.closed_until = read_until
        if closing:
            self._save()

    def _adopt_settings(self) -> None:
        """Makes a monitor's windows again from its events, if they were made with other settings."""
        seen = {name for name, _ in self._records}
        changed = [m for m in self._monitors if self._record(m).window_settings != m.window_settings]
        stale = [monitor for monitor in changed if monitor.name in seen]
        revision = self._next_revision()
        if stale:
            names = [monitor.name for monitor in stale]
            # Saved first, so that half-made windows are never taken for whole ones, whatever the settings become.
            for record in self._records.values():
                if record.monitor in names:
                    record.window_settings = None
            self._save()
            self._tables.windows.delta().delete(F.col("monitor").isin(names))
            refresh_windows(self._tables, stale, {name: [_ALL_TIME] for name in names}, revision)
        for monitor in changed:
            self._record(monitor).window_settings = monitor.window_settings
            self._record(monitor).revision = revision
        if changed:
            self._save()

    def _record(self, monitor: Monitor) -> Analyzed:
        return self._records.setdefault((monitor.name, monitor.source), Analyzed(monitor.name, monitor.source))

    def _next_revision(self) -> int:
        return 1 + max(record.revision for record in self._records.values())

    def _save(self) -> None:
        progress.save(self._tables.analyze_progress, self._records.values())


def _summarise(messages: DataFrame) -> dict[str, list[Row]]:
    """By kind: a row for each monitor's day of events, and for each start of a marker's span."""
    group = F.when(F.col("kind") == "marker", F.col("time")).otherwise(F.floor(F.col("time") / DAY))
    rows = messages.groupBy("kind", "monitor", group).agg(
        F.min("time").alias("first"),
        F.max(F.coalesce("until", "time")).alias("last"),
        F.min("received").alias("firstReceived"),
        F.max("received").alias("lastReceived"),
    )
    summary: dict[str, list[Row]] = defaultdict(list)
    for row in rows.collect():
        summary[row.kind].append(row)
    return summary


def _identity(prefix: str) -> Column:
    """What makes two events the same: their id, or else their place in the hub, which only a replay repeats."""
    received, partition, offset = (F.col(prefix + column) for column in HUB_POSITION)
    place = F.concat_ws(":", F.lit("at"), partition, offset, F.unix_millis(received))
    return F.coalesce(F.concat(F.lit("id:"), F.col(prefix + "id")), place)
