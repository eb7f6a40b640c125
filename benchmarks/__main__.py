"""Accuracy, speed and memory, through the API and the database. docs/benchmarks.md holds the results."""

import argparse
from collections.abc import Callable
from pathlib import Path

from benchmarks import (
    forecasting,
    posting,
    real_grids,
    scaling,
    serving,
    sizing,
    soak,
    upload_memory,
    uploading,
)


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        "accuracy": lambda: real_grids.accuracy(given.data, given.case or ()),
        "training": lambda: real_grids.training(given.data, given.peers_python),
        "scaling": scaling.run,
        "serving": lambda: serving.run(given.postgresql),
        "uploading": lambda: uploading.run(given.postgresql),
        "upload-memory": upload_memory.run,
        "posting": lambda: posting.run(given.postgresql),
        "forecasting": lambda: forecasting.run(given.postgresql),
        "soak": lambda: soak.run(given.postgresql),
        "sizing": lambda: sizing.run(given.postgresql),
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of scoring cases")
    parser.add_argument("--only", choices=parts, action="append", help="run this part alone; may be repeated")
    parser.add_argument("--case", action="append", help="score this case alone; may be repeated")
    parser.add_argument("--peers-python", type=Path, help="a Python that has OpenSTEF and mlforecast")
    parser.add_argument("--postgresql", metavar="URL", help="a server on which databases may be created")
    given = parser.parse_args()
    for name in given.only or parts:
        parts[name]()


main()
