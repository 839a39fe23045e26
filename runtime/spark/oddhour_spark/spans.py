"""Stretches of time, and sets of them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

Span = tuple[int, int]
"""From the first instant up to, but without, the second."""


def union(spans: Iterable[Span]) -> list[Span]:
    """The same time as ascending spans that never touch."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        elif start < end:
            joined.append((start, end))
    return joined


def enclose(spans: Iterable[Span], most: int) -> list[Span]:
    """At most `most` spans that hold all of `spans`, and as little else as they can."""
    joined = union(spans)
    gaps = [(before[1], after[0]) for before, after in pairwise(joined)]
    gaps.sort(key=lambda gap: gap[1] - gap[0], reverse=True)
    return union([*joined, *gaps[most - 1 :]])


def first_added(before: Sequence[Span], after: Sequence[Span]) -> int | None:
    """The earliest instant that a union has gained; None if it is the same."""
    for index, (start, end) in enumerate(after):
        if index == len(before) or start < before[index][0]:
            return start
        if end > before[index][1]:
            return before[index][1]
    return None
