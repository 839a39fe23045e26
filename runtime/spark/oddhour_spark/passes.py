"""The job's two modes."""

import time
from collections.abc import Iterator

from oddhour_spark.errors import VisibleError

MODES = ["once", "continuous"]
_SECONDS_BETWEEN_PASSES = 10


def passes(mode: str) -> Iterator[None]:
    """Yields once, or for ever with a pause in between."""
    if mode not in MODES:
        raise VisibleError(f'"{mode}" is not a mode. Use one of {", ".join(MODES)}.')
    yield
    while mode == "continuous":
        time.sleep(_SECONDS_BETWEEN_PASSES)
        yield
