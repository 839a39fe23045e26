"""From the `windows` table to `verdicts`. No window, engine state or verdict passes through the driver."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

from oddhour_spark import progress
from oddhour_spark.columns import any_of, by_monitor, instant, same
from oddhour_spark.deployment import Monitor
from oddhour_spark.errors import VisibleError
from oddhour_spark.grid import window_start
from oddhour_spark.messages import parse_instant
from oddhour_spark.progress import Analyzed, Judged
from oddhour_spark.replay import Replay, Scope, replay_all
from oddhour_spark.service import Point, Service
from oddhour_spark.tables import CHECKPOINTS, JUDGEMENT, Tables

_SERIES_KEY = ["monitor", "series"]
_SERIES_PER_TASK = 250
_RESULT = (
    f"monitor STRING, series STRING, checkpoints {CHECKPOINTS}, "
    f"verdicts ARRAY<STRUCT<time BIGINT, count BIGINT, value DOUBLE, {JUDGEMENT}>>"
)


@dataclass(frozen=True)
class _Step:
    """What one pass has to do for one monitor."""

    monitor: Monitor
    analyzed: Analyzed
    before: Judged | None
    """None at the start, and after a change of settings."""
    after: Judged

    @property
    def windows_to_judge(self) -> Column:
        """Those that have closed or changed since the last pass."""
        closed = (F.col("monitor") == self.monitor.name) & (F.col("groupTime") < instant(self.after.until))
        if self.before is None:
            return closed
        return closed & (
            (F.col("groupTime") >= instant(self.before.until)) | (F.col("revision") > self.before.revision)
        )

    @property
    def zeros_from(self) -> int | None:
        """From when every series of the monitor may have new quiet windows, with or without new events."""
        if self.before is None or not (self.monitor.is_total and self.analyzed.coverage):
            return None
        reopened = self.analyzed.reopened_since(self.before.revision)
        start = self.before.until if reopened is None else min(self.before.until, reopened)
        return start if start < self.after.until else None


def parse_end_time(text: str) -> int | None:
    end_time = parse_instant(text.strip())
    if end_time is None and text.strip():
        raise VisibleError(f"{text!r} is not an end time. Write one such as 2019-04-24T12:00:00Z, or leave it empty.")
    return end_time


class Detector:
    def __init__(self, tables: Tables, monitors: Sequence[Monitor], service: Service) -> None:
        self._tables = tables
        self._monitors = monitors
        self._service = service
        for table in (tables.verdicts, tables.engine_states, tables.detect_progress):
            table.prepare()

    def catch_up(self, end_time: int | None = None) -> None:
        """Judges every closed window that has no verdict or has changed. New ones must have ended by `end_time`."""
        tables = self._tables
        if not tables.analyze_progress.exists():
            return
        tables.analyze_progress.prepare()
        judged = progress.load_judged(tables.detect_progress)
        steps = list(self._plan(judged, end_time))
        if not steps:
            return
        # The service has answered before anything is written, so its failure leaves the tables as they were.
        answers = self._judge(steps)
        restarted = [step.monitor.name for step in steps if step.before is None]
        if restarted:
            self._forget(restarted, judged)
        if answers is not None:
            self._store(*answers)
        progress.save(tables.detect_progress, (judged | {step.monitor.name: step.after for step in steps}).values())

    def _plan(self, judged: dict[str, Judged], end_time: int | None) -> Iterator[_Step]:
        records = progress.load_analyzed(self._tables.analyze_progress)
        for monitor in self._monitors:
            analyzed = records.get((monitor.name, monitor.source))
            if analyzed is None or analyzed.window_settings != monitor.window_settings:
                continue
            before = judged.get(monitor.name)
            if before is not None and before.verdict_settings != monitor.verdict_settings:
                before = None
            closed = analyzed.closed_until if end_time is None else min(analyzed.closed_until, end_time)
            until = max(window_start(monitor.grid, closed), before.until if before else 0)
            after = Judged(monitor.name, monitor.verdict_settings, until, analyzed.revision)
            if after != before:
                yield _Step(monitor, analyzed, before, after)

    def _judge(self, steps: list[_Step]) -> tuple[DataFrame, int] | None:
        """Each series' verdicts and checkpoints, and a time that no verdict is before; None if there are none."""
        pending = self._pending_series(steps).localCheckpoint()
        series_count, earliest = pending.agg(F.count("*"), F.min("resumeAt")).head(1)[0]
        if series_count == 0:
            return None
        time = F.unix_millis("groupTime")
        windows = (
            self._tables.windows.read()
            .where(F.col("groupTime") >= instant(earliest))
            .where(time < by_monitor({step.monitor.name: step.after.until for step in steps}))
            .join(pending.select(*_SERIES_KEY, "resumeAt"), _SERIES_KEY)
            .where(time >= F.col("resumeAt"))
            .groupBy(_SERIES_KEY)
            .agg(F.collect_list(F.struct(time.alias("time"), F.col("count").alias("events"), "value")).alias("windows"))
        )
        scopes = {step.monitor.name: Scope(step.monitor, step.analyzed.coverage, step.after.until) for step in steps}
        schema = StructType.fromDDL(_RESULT)
        assert isinstance(schema, StructType)
        service, arrow_schema = self._service, to_arrow_schema(schema)
        results = (
            pending.join(windows, _SERIES_KEY, "left")
            .repartition(math.ceil(series_count / _SERIES_PER_TASK))
            .mapInArrow(lambda pieces: _judge_series(pieces, scopes, service, arrow_schema), schema)
        )
        return results.localCheckpoint(), earliest

    def _pending_series(self, steps: list[_Step]) -> DataFrame:
        """The series with something to judge: their checkpoints that still hold, and where the newest resumes."""
        continued = [step.monitor.name for step in steps if step.before is not None]
        states = self._tables.engine_states.read().where(F.col("monitor").isin(continued))
        changes = (
            self._tables.windows.read()
            .where(any_of(step.windows_to_judge for step in steps))
            .select(*_SERIES_KEY, F.unix_millis("groupTime").alias("changedAt"))
        )
        zeros_from = {step.monitor.name: step.zeros_from for step in steps if step.zeros_from is not None}
        if zeros_from:
            quiet = states.where(F.col("monitor").isin(list(zeros_from)))
            # A series has no windows before its first event, which is where its first checkpoint stands.
            changed_at = F.greatest(by_monitor(zeros_from), F.col("checkpoints")[0]["until"])
            changes = changes.union(quiet.select(*_SERIES_KEY, changed_at))
        holding = F.filter("checkpoints", lambda checkpoint: checkpoint["until"] <= F.col("changedAt"))
        resume_at = F.coalesce(F.try_element_at("checkpoints", F.lit(-1))["until"], F.col("changedAt"))
        return (
            changes.groupBy(_SERIES_KEY)
            .agg(F.min("changedAt").alias("changedAt"))
            .join(states, _SERIES_KEY, "left")
            .withColumn("checkpoints", holding)
            .select(*_SERIES_KEY, "checkpoints", resume_at.alias("resumeAt"))
        )

    def _forget(self, monitors: list[str], judged: dict[str, Judged]) -> None:
        """Clears what other settings left behind. The records go first, so that nothing half cleared is trusted."""
        if any(name in judged for name in monitors):
            others = (record for record in judged.values() if record.monitor not in monitors)
            progress.save(self._tables.detect_progress, others)
        for table in (self._tables.engine_states, self._tables.verdicts):
            table.delta().delete(F.col("monitor").isin(monitors))

    def _store(self, results: DataFrame, earliest: int) -> None:
        verdicts = (
            results.select(*_SERIES_KEY, F.inline("verdicts"))
            .withColumn("timestamp", F.timestamp_millis("time"))
            .drop("time")
        )
        is_same_window = same(*_SERIES_KEY, "timestamp") & (F.col("old.timestamp") >= instant(earliest))
        differs = any_of(~F.col(f"old.{name}").eqNullSafe(F.col(f"new.{name}")) for name in verdicts.columns)
        (
            self._tables.verdicts.delta()
            .merge(verdicts.alias("new"), is_same_window)
            .whenMatchedUpdateAll(differs)
            .whenNotMatchedInsertAll()
            .execute()
        )
        (
            self._tables.engine_states.delta()
            .merge(results.drop("verdicts").alias("new"), same(*_SERIES_KEY))
            .whenMatchedUpdateAll()
            .whenNotMatchedInsertAll()
            .execute()
        )


def _judge_series(
    pieces: Iterable[pa.RecordBatch], scopes: dict[str, Scope], service: Service, schema: pa.Schema
) -> Iterator[pa.RecordBatch]:
    for piece in pieces:
        replays = [
            Replay(
                scopes[row["monitor"]],
                row["series"],
                row["checkpoints"] or [],
                sorted(Point(**window) for window in row["windows"] or []),
            )
            for row in piece.to_pylist()
        ]
        replay_all(replays, service)
        rows = [
            {
                "monitor": done.monitor.name,
                "series": done.series,
                "checkpoints": done.checkpoints,
                "verdicts": done.verdicts,
            }
            for done in replays
        ]
        yield pa.RecordBatch.from_pylist(rows, schema)
