"""Aggregates events into windows. A window is always made afresh from `events`, so doing it again changes nothing."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from oddhour_spark.columns import any_of, by_monitor, same, within
from oddhour_spark.deployment import Monitor
from oddhour_spark.grid import EvenGrid, window_start
from oddhour_spark.spans import Span
from oddhour_spark.tables import Tables

_WINDOW_KEY = ("monitor", "series", "groupTime")


def refresh_windows(
    tables: Tables, monitors: Sequence[Monitor], spans: Mapping[str, Sequence[Span]], revision: int
) -> None:
    """Brings each monitor's windows up to date within its spans, which must hold whole windows."""

    def wanted(monitor: Monitor, time_column: str) -> Column:
        return (F.col("source") == monitor.source) & in_spans(monitor, time_column, "monitor")

    def in_spans(monitor: Monitor, time_column: str, monitor_column: str) -> Column:
        return (F.col(monitor_column) == monitor.name) & within(time_column, spans[monitor.name])

    events = tables.events.read().where(any_of(wanted(monitor, "timestamp") for monitor in monitors))
    windows = aggregate(events, monitors).withColumn("revision", F.lit(revision).cast("bigint"))
    is_nearby = any_of(in_spans(monitor, "old.groupTime", "old.monitor") for monitor in monitors)
    (
        tables.windows.delta()
        .merge(windows.alias("new"), same(*_WINDOW_KEY) & is_nearby)
        # Events are only ever added. A lower count means that old ones were deleted, and the window still knows best.
        .whenMatchedUpdateAll(F.col("new.count") > F.col("old.count"))
        .whenNotMatchedInsertAll()
        .execute()
    )


def aggregate(events: DataFrame, monitors: Sequence[Monitor]) -> DataFrame:
    """The windows of rows with `monitor`, `series`, `timestamp` and `value`.

    A sum of doubles depends on their order, and Spark keeps none. So each value is written as a whole number of units
    of 2 ** scale, values of one scale are added as decimals, which is exact, and the total is rounded once.
    """
    value = F.col("value")
    # Scales go in steps of eight, with a bit to spare for a rounded logarithm, so the units fit in 63 bits.
    scale = F.greatest(F.floor(F.log2(F.abs(value)) / 8) * 8 - 53, F.lit(-1074))
    units = (value / F.pow(F.lit(2.0), F.col("scale"))).cast("bigint").cast("decimal(28, 0)")
    windows = (
        events.withColumns({"groupTime": _group_time(monitors), "scale": scale})
        .groupBy(*_WINDOW_KEY, "scale")
        .agg(
            F.count("*").alias("count"),
            F.sum(units).alias("units"),
            F.min(value).alias("min"),
            F.max(value).alias("max"),
        )
        .groupBy(*_WINDOW_KEY)
        .agg(
            F.sum("count").alias("count"),
            F.udf(_rounded_sum, "double")(F.collect_list(F.struct("scale", "units"))).alias("sum"),
            F.min("min").alias("min"),
            F.max("max").alias("max"),
        )
        .withColumn("average", F.col("sum") / F.col("count"))
    )
    chosen = by_monitor({monitor.name: monitor.aggregate for monitor in monitors})
    columns = {"avg": "average", "sum": "sum", "count": "count", "min": "min", "max": "max"}
    aggregated = F.coalesce(*(F.when(chosen == name, F.col(column)) for name, column in columns.items()))
    # Adding 0 turns -0 into 0: the two compare equal, so which one is kept would depend on order.
    return windows.withColumn("value", aggregated + 0.0)


def _rounded_sum(parts: list[Row]) -> float:
    return float(sum(int(part.units) * Fraction(2) ** part.scale for part in parts))


def _group_time(monitors: Sequence[Monitor]) -> Column:
    time = F.unix_millis("timestamp")
    grids = {monitor.name: monitor.grid for monitor in monitors}
    even = {name: grid for name, grid in grids.items() if isinstance(grid, EvenGrid)}
    origin = by_monitor({name: grid.origin for name, grid in even.items()})
    start = time - F.pmod(time - origin, by_monitor({name: grid.step for name, grid in even.items()}))
    if len(even) < len(grids):
        # Only the wall clock is worth a trip through Python.
        on_any_grid = F.udf(lambda name, moment: window_start(grids[name], moment), "bigint")
        start = on_any_grid("monitor", time)
    return F.timestamp_millis(start)
