"""Answers questions, one JSON object a line, with Microsoft's open-sourced engine. See reference-engine.ts."""

import importlib.util
import json
import sys
import time
import types
import warnings
from typing import Any

import numpy as np
import pandas as pd

warnings.simplefilter("ignore")


def load_detectors() -> dict[str, Any]:
    # Importing the package itself would import torch, which only its multivariate half needs.
    package = types.ModuleType("anomaly_detector")
    package.__path__ = list(importlib.util.find_spec(package.__name__).submodule_search_locations)
    sys.modules[package.__name__] = package
    module = importlib.import_module("anomaly_detector.univariate.univariate_anomaly_detection")
    return {"last": module.LatestAnomalyDetector(), "entire": module.EntireAnomalyDetector()}


def make_sorts_stable() -> None:
    """NumPy's default sort leaves equal values in an order that depends on the processor."""
    argsort = np.argsort
    np.argsort = lambda values, axis=-1, kind=None, order=None: argsort(values, axis, "stable", order)


def answer(detector: Any, question: dict[str, Any]) -> dict[str, Any]:
    frame = pd.DataFrame(question["series"])
    started = time.process_time()
    rows = detector.predict(None, frame, question["parameters"])
    seconds = time.process_time() - started
    results = [row["result"] for row in rows]
    return {
        "period": int(results[-1]["period"]),
        "expectedValues": [float(result["expected_value"]) for result in results],
        "upperMargins": [float(result["upper_margin"]) for result in results],
        "lowerMargins": [float(result["lower_margin"]) for result in results],
        "flags": [int(result["is_positive_anomaly"]) - int(result["is_negative_anomaly"]) for result in results],
        "seconds": seconds,
    }


def main() -> None:
    detectors = load_detectors()
    if "--stable-sorts" in sys.argv:
        make_sorts_stable()
    for line in sys.stdin:
        question = json.loads(line)
        try:
            reply = json.dumps(answer(detectors[question["route"]], question), allow_nan=False)
        except Exception as error:
            reply = json.dumps({"error": repr(error)})
        print(reply, flush=True)


if __name__ == "__main__":
    main()
