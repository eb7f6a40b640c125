"""Run the papers' comparisons again: python -m benchmarks.papers DATA_FOLDER [--only PART]"""

import argparse
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

PARTS = ("overview", "thesis", "factors", "stochastic", "grnn", "hybrid", "prices", "price_years", "speed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the cases, such as nz2007")
    parser.add_argument(
        "--only", choices=PARTS, action="append", help="run this in place of the overview; may be repeated"
    )
    arguments = parser.parse_args()
    if not any(arguments.data.glob("*/case.json")):
        parser.error(f"{arguments.data} holds no case folders")
    import_module("scipy.linalg")  # it brings a BLAS of its own, which can be limited only once loaded
    for part in arguments.only or ["overview"]:
        module = import_module(f"{__package__}.{part}")
        with threadpool_limits(1):  # idle BLAS threads spin, and would count as CPU time
            module.run(arguments.data)


if __name__ == "__main__":
    main()
