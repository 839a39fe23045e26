"""Column expressions that several steps share. Names and times go in as literals, never as SQL text."""

from collections.abc import Iterable, Mapping

from pyspark.sql import Column
from pyspark.sql import functions as F

from oddhour_spark.spans import Span


def any_of(conditions: Iterable[Column]) -> Column:
    """An OR, nested evenly: a chain of hundreds would overflow the planner's stack."""
    level = list(conditions) or [F.lit(False)]
    if len(level) == 1:
        return level[0]
    middle = len(level) // 2
    return any_of(level[:middle]) | any_of(level[middle:])


def instant(time: int) -> Column:
    return F.timestamp_millis(F.lit(time))


def within(column: str, spans: Iterable[Span]) -> Column:
    """A filter that lets Delta skip the files of other times."""
    return any_of((F.col(column) >= instant(start)) & (F.col(column) < instant(end)) for start, end in spans)


def by_monitor(values: Mapping[str, int] | Mapping[str, str]) -> Column:
    """The value for each row's monitor; null for a monitor that has none."""
    if not values:
        return F.lit(None)
    pairs = [F.lit(item) for pair in values.items() for item in pair]
    return F.try_element_at(F.create_map(*pairs), F.col("monitor"))


def same(*columns: str) -> Column:
    """The condition of a MERGE of `new` into `old`."""
    first, *others = (F.col(f"old.{column}") == F.col(f"new.{column}") for column in columns)
    for other in others:
        first &= other
    return first
