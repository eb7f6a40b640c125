"""Altran's tables 7.5 to 7.8: six activations on the total and three substations, on 30 October 2007."""

from pathlib import Path

import numpy as np

from app.forecasting.learners.neural.activations import ACTIVATIONS
from benchmarks.cases import Case
from benchmarks.papers.common import median_and_range, replay, warm_up
from benchmarks.tables import print_table

SEEDS = range(9)
TABLES = {"7.5, the total": None, "7.6, substation 1": 0, "7.7, substation 2": 1, "7.8, substation 3": 2}
PUBLISHED = {  # (MAPE, largest error) in each table
    "gaussian": ((1.84, 5.80), (4.50, 17.26), (5.19, 9.34), (2.93, 5.50)),
    "reciprocal-multiquadric": ((1.81, 7.49), (3.27, 8.69), (5.16, 11.48), (3.46, 10.63)),
    "inverse-reciprocal-multiquadric": ((2.27, 7.67), (3.56, 12.18), (4.39, 10.82), (3.12, 7.94)),
    "sech": ((2.03, 5.62), (6.81, 20.49), (5.27, 25.45), (4.58, 18.07)),
    "reciprocal-sech": ((1.43, 4.51), (4.63, 22.70), (4.35, 9.10), (3.69, 10.43)),
    "sigmoid": ((1.91, 5.86), (5.56, 18.34), (5.49, 12.29), (3.81, 13.73)),
}


def run(data: Path) -> None:
    case = Case.read(data / "nz2007")
    warm_up(case)
    naive = replay(case, "naive-day")
    runs = {
        activation: [replay(case, "mlp-rbf", {"activation": activation, "seed": seed}) for seed in SEEDS]
        for activation in ACTIVATIONS
    }
    header = ["Activation", "Published MAPE", "MAPE", "Published largest", "Largest"]
    for column, (table, node) in enumerate(TABLES.items()):
        rows: list[list[object]] = [
            [
                f"`{activation}`",
                PUBLISHED[activation][column][0],
                median_and_range([result.mape(node) for result in results]),
                PUBLISHED[activation][column][1],
                median_and_range([result.largest(node) for result in results]),
            ]
            for activation, results in runs.items()
        ]
        rows.append(["`naive-day`", "", naive.mape(node), "", naive.largest(node)])
        print_table(f"Table {table}: median and range over {len(SEEDS)} seeds", header, rows)
    seconds = [[name, float(np.median([each.seconds for each in results]))] for name, results in runs.items()]
    print_table("Training the whole system", ["Activation", "CPU s"], seconds)
