"""How far each monitor has got. One small record a monitor is all that the driver holds."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

import pyarrow as pa
from pyspark.sql import functions as F

from oddhour_spark.spans import Span, first_added, union
from oddhour_spark.tables import Table


@dataclass
class Analyzed:
    """What the hub has said of one monitor, under one kind of source."""

    monitor: str
    source: str
    window_settings: str | None = None
    """What the monitor's rows in `windows` were made with; None if they are not this record's."""
    revision: int = 0
    """Grows with each batch. A window carries the revision that last changed it."""
    closed_until: int = 0
    last_event_received: int | None = None
    has_markers: bool = False
    coverage: list[Span] = field(default_factory=list)
    """When the source is known to have been up."""
    reopenings: list[tuple[int, int]] = field(default_factory=list)
    """Each revision at which coverage grew over closed time, and from when."""

    def __post_init__(self) -> None:
        # JSON gives lists back.
        self.coverage = [(start, end) for start, end in self.coverage]
        self.reopenings = [(revision, time) for revision, time in self.reopenings]

    def note_markers(self, spans: list[Span]) -> None:
        coverage = union([*self.coverage, *spans])
        added = first_added(self.coverage, coverage)
        if added is not None and added < self.closed_until:
            self.reopenings = [*(entry for entry in self.reopenings if entry[1] < added), (self.revision, added)]
        self.coverage = coverage
        self.has_markers = True
        self.closed_until = max(self.closed_until, *(end for _, end in spans))

    def note_events(self, newest: int, received: int, lateness: int) -> None:
        self.last_event_received = max(received, self.last_event_received or 0)
        if not self.has_markers:
            self.closed_until = max(self.closed_until, newest - lateness)

    def is_idle(self, now: int, idle: int) -> bool:
        return not self.has_markers and self.last_event_received is not None and now - self.last_event_received >= idle

    def reopened_since(self, revision: int) -> int | None:
        return min((time for changed, time in self.reopenings if changed > revision), default=None)


@dataclass(frozen=True)
class Judged:
    """Every window that starts before `until` has the verdict that `revision` of the windows gives it."""

    monitor: str
    verdict_settings: str
    until: int = 0
    revision: int = 0


def load_analyzed(table: Table) -> dict[tuple[str, str], Analyzed]:
    records = (Analyzed(**json.loads(row.record)) for row in table.read().collect())
    return {(record.monitor, record.source): record for record in records}


def load_judged(table: Table) -> dict[str, Judged]:
    records = (Judged(**json.loads(row.record)) for row in table.read().collect())
    return {record.monitor: record for record in records}


def save(table: Table, records: Iterable[Analyzed | Judged]) -> None:
    rows = pa.table({"record": pa.array([json.dumps(asdict(record)) for record in records], pa.string())})
    table.spark.createDataFrame(rows).coalesce(1).writeTo(table.name).overwrite(F.lit(True))
