"""Applies the Spark job's own rules to the cases on standard input."""

import json
import sys

from oddhour_spark.grid import create_grid, window_end, window_start
from oddhour_spark.messages import Event, UnreadableError, read_message


def read(body):
    try:
        message = read_message(body)
    except UnreadableError:
        return None
    return [message.time, message.value, message.id] if isinstance(message, Event) else [message.progress]


def bounds(step, zone, time):
    grid = create_grid(step, zone)
    return [window_start(grid, time), window_end(grid, time)]


cases = json.load(sys.stdin)
print(json.dumps({"bodies": [read(body) for body in cases["bodies"]], "times": [bounds(*t) for t in cases["times"]]}))
