"""Takes series up from a checkpoint, and has the service judge the rest. This runs on the executors."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypedDict

from oddhour_spark.deployment import Monitor
from oddhour_spark.grid import window_end, window_start
from oddhour_spark.service import Point, Result, Run, Service, longest_run
from oddhour_spark.spans import Span

PARTLY_COVERED = "the source was down for part of this window"
_STRIDE = 16


class Checkpoint(TypedDict):
    """The engine's state after the first `position` points of a series, which all start before `until`."""

    position: int
    until: int
    state: str | None


@dataclass(frozen=True)
class Scope:
    """A monitor, and the time in which its windows can be judged."""

    monitor: Monitor
    coverage: Sequence[Span]
    until: int


def kept_positions(length: int) -> set[int]:
    """Where a series keeps checkpoints: at its ends, and at the last two multiples of 16, 256, 4096 and so on.

    They thin out with age, so their number grows with the logarithm of the length, and correcting a window n points
    back replays at most 32 n. A position that has been dropped is never wanted again.
    """
    positions = {0, length}
    stride = _STRIDE
    while stride <= length:
        newest = length - length % stride
        positions |= {newest, newest - stride}
        stride *= _STRIDE
    return positions


class Replay:
    """One series, from its newest checkpoint that still holds."""

    def __init__(self, scope: Scope, series: str, checkpoints: list[Checkpoint], windows: list[Point]) -> None:
        """`windows` are those with events from that checkpoint on; with no checkpoint, all of them."""
        self.monitor = scope.monitor
        self.series = series
        self._checkpoints = checkpoints or [Checkpoint(position=0, until=windows[0].time, state=None)]
        self._state = self._checkpoints[-1]["state"]
        self._position = self._checkpoints[-1]["position"]

        points, partial = _apply_coverage(scope, self._checkpoints[-1]["until"], windows)
        self.verdicts = [_verdict(point, {"alert": False, "reason": PARTLY_COVERED}) for point in partial]

        start, end = self._position, self._position + len(points)
        self._kept = kept_positions(end)
        cuts = {*range(start, end, longest_run(self.monitor)), *(kept for kept in self._kept if kept >= start)}
        self._runs = deque(points[first - start : last - start] for first, last in pairwise(sorted(cuts)))

    @property
    def is_done(self) -> bool:
        return not self._runs

    @property
    def checkpoints(self) -> list[Checkpoint]:
        return [checkpoint for checkpoint in self._checkpoints if checkpoint["position"] in self._kept]

    def next_run(self) -> Run:
        return Run(self.monitor, self.series, self._state, self._runs[0])

    def accept(self, result: Result) -> None:
        points = self._runs.popleft()
        self.verdicts += [_verdict(*judged) for judged in zip(points, result.verdicts, strict=True)]
        self._state = result.state
        self._position += len(points)
        if self._position in self._kept:
            until = window_end(self.monitor.grid, points[-1].time)
            self._checkpoints.append(Checkpoint(position=self._position, until=until, state=self._state))


def replay_all(replays: Sequence[Replay], service: Service) -> None:
    """A series' runs follow one another, so each round asks about the next run of every series at once."""
    while waiting := [replay for replay in replays if not replay.is_done]:
        for replay, result in zip(waiting, service.judge([replay.next_run() for replay in waiting]), strict=True):
            replay.accept(result)


def _apply_coverage(scope: Scope, start: int, windows: list[Point]) -> tuple[list[Point], list[Point]]:
    """The points for the engine, quiet windows included, and the windows that were watched only in part."""
    if not scope.monitor.is_total:
        return windows, []
    is_whole = dict(_covered_windows(scope, start))
    quiet = {time: Point(time, 0, 0.0) for time, whole in is_whole.items() if whole}
    points = quiet | {window.time: window for window in windows}
    ordered = sorted(points.values())
    return (
        [point for point in ordered if is_whole.get(point.time, True)],
        [point for point in ordered if not is_whole.get(point.time, True)],
    )


def _covered_windows(scope: Scope, start: int) -> Iterator[tuple[int, bool]]:
    """Each window from `start` on in which the source was up, and whether it was up throughout."""
    grid = scope.monitor.grid
    for up_from, up_until in scope.coverage:
        if up_until <= start:
            continue
        time = max(start, window_start(grid, up_from))
        while time < min(up_until, scope.until):
            end = window_end(grid, time)
            yield time, up_from <= time and end <= up_until
            time = end


def _verdict(point: Point, judgement: dict[str, Any]) -> dict[str, Any]:
    return {**judgement, "time": point.time, "count": point.events, "value": point.value}
