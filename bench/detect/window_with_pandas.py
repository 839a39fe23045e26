"""The peer: the same hourly averages, by pandas' read_csv and groupby."""

import resource
import sys

import pandas as pd

rows = pd.read_csv(sys.argv[1])
hours = pd.to_datetime(rows["time"], format="ISO8601").dt.floor("h")
print(len(rows.groupby(hours)["value"].agg(["count", "mean"])))
print("peak KiB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)
