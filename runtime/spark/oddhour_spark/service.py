"""A client of the Anomaly Detector service's batch route."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import urllib3

from oddhour_spark.deployment import Monitor
from oddhour_spark.errors import VisibleError
from oddhour_spark.grid import to_datetime

# A quarter of the route's limits, so that a request ends well within its timeout.
_MOST_SERIES = 250
_MOST_POINTS = 25_000
_MOST_CLASSIC_WORK = 500_000
_MOST_STATE_BYTES = 6_000_000

_TIMEOUT = urllib3.Timeout(connect=10, read=120)
# The route keeps nothing between requests, so any of them can be sent again.
_RETRY = urllib3.Retry(
    total=5,
    allowed_methods=["POST"],
    status_forcelist=[408, 429, 500, 502, 503, 504],
    backoff_factor=2,
    backoff_jitter=1,
    raise_on_status=False,
)


class Point(NamedTuple):
    time: int
    events: int
    value: float


class Run(NamedTuple):
    """The next points of one series, no more than `longest_run` of them."""

    monitor: Monitor
    series: str
    state: str | None
    points: Sequence[Point]


class Result(NamedTuple):
    verdicts: list[dict[str, Any]]
    state: str


def longest_run(monitor: Monitor) -> int:
    history: int = monitor.engine.get("history", 1)
    return min(_MOST_POINTS, _MOST_CLASSIC_WORK // history)


@dataclass(frozen=True)
class Service:
    endpoint: str
    key: str = field(repr=False)

    def judge(self, runs: Sequence[Run]) -> list[Result]:
        """A result for each run, in as few requests as the route's limits allow."""
        # The HTTP library quotes a header that it can't send.
        if not (self.key.isascii() and self.key.isprintable()):
            raise VisibleError("The service's key holds a character that HTTP can't carry. Set the secret again.")
        with urllib3.PoolManager(timeout=_TIMEOUT, retries=_RETRY) as http:
            return [result for request in _pack(runs) for result in self._post(http, request)]

    def _post(self, http: urllib3.PoolManager, runs: list[Run]) -> Iterator[Result]:
        try:
            response = http.request(
                "POST",
                f"{self.endpoint.rstrip('/')}/oddhour/v1/batch",
                json={"series": [_encode(run) for run in runs]},
                headers={"Ocp-Apim-Subscription-Key": self.key},
                redirect=False,
            )
        except urllib3.exceptions.HTTPError as error:
            cause = error.reason if isinstance(error, urllib3.exceptions.MaxRetryError) else error
            raise self._failure(f"could not be reached ({cause}). Check that it is running") from None
        if response.status == 401:
            raise self._failure("refused the key. Check that the secret scope holds its current one")
        if response.status != 200:
            detail = response.data.decode(errors="replace").replace(self.key, "[key]")[:300]
            raise self._failure(f"answered {response.status} {detail!r}. Check its logs")
        for run, result in zip(runs, json.loads(response.data, parse_int=float)["results"], strict=True):
            if "error" in result:
                raise self._failure(f"refused {run.series!r} of {run.monitor.name!r}: {result['error']['message']}")
            yield Result(result["verdicts"], result["state"])

    def _failure(self, problem: str) -> VisibleError:
        return VisibleError(
            f"The Anomaly Detector service at {self.endpoint} {problem.rstrip('.')}. "
            "Nothing is lost: the next run judges these windows."
        )


def _pack(runs: Sequence[Run]) -> Iterator[list[Run]]:
    request: list[Run] = []
    filled = 0.0
    for run in runs:
        share = max(
            1 / _MOST_SERIES, len(run.points) / longest_run(run.monitor), len(run.state or "") / _MOST_STATE_BYTES
        )
        if request and filled + share > 1:
            yield request
            request, filled = [], 0.0
        request.append(run)
        filled += share
    if request:
        yield request


def _encode(run: Run) -> dict[str, Any]:
    return {
        "id": run.series,
        "every": run.monitor.every,
        "timezone": run.monitor.timezone,
        "aggregate": run.monitor.aggregate,
        "engine": run.monitor.engine,
        "state": run.state,
        "points": [
            {"timestamp": to_datetime(point.time).isoformat(), "value": point.value, "count": point.events}
            for point in run.points
        ],
    }
