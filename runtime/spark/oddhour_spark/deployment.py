"""What `pulumi up` leaves beside the notebooks: the monitors, and each widget's value for a run by hand."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oddhour_spark.grid import Grid, create_grid


@dataclass(frozen=True)
class Monitor:
    """A monitor that the settings schema has already checked, with its durations in milliseconds."""

    name: str
    source: str
    is_default: bool
    """Whether it counts the events that name no monitor."""
    every: str
    timezone: str
    grid: Grid
    aggregate: str
    lateness: int
    idle: int
    engine: dict[str, Any]
    max_series: int

    @property
    def window_settings(self) -> str:
        """All that the monitor's windows depend on. When it changes, they are made again."""
        return f"{self.source} {self.aggregate} {self.every} {self.timezone}"

    @property
    def verdict_settings(self) -> str:
        """All that the monitor's verdicts depend on. When it changes, they are made again."""
        return f"{self.window_settings} {json.dumps(self.engine, sort_keys=True)}"

    @property
    def is_total(self) -> bool:
        """Whether a window grows with the time watched, so that a quiet one is zero."""
        return self.aggregate in ("count", "sum")


@dataclass(frozen=True)
class Deployment:
    monitors: list[Monitor]
    defaults: dict[str, str]


def load_deployment() -> Deployment:
    document = json.loads((Path(__file__).parent.parent / "deployment.json").read_text(encoding="utf-8"))
    return Deployment([_read_monitor(monitor) for monitor in document["monitors"]], document["defaults"])


def _read_monitor(fields: dict[str, Any]) -> Monitor:
    return Monitor(
        name=fields["name"],
        source=fields["source"],
        is_default=fields["isDefault"],
        every=fields["every"],
        timezone=fields["timezone"],
        grid=create_grid(fields["step"], fields["zoneFile"]),
        aggregate=fields["aggregate"],
        lateness=fields["lateness"],
        idle=fields["idle"],
        engine=fields["engine"],
        max_series=fields["maxSeries"],
    )
