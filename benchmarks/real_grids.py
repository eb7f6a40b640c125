"""Real grids through the API: backtest errors, and training time beside the peers'."""

import subprocess
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from app.timeseries.clock import RESOLUTIONS
from benchmarks.cases import KNOWN_AHEAD, Case
from benchmarks.service import finish, send, service
from benchmarks.tables import print_table
from tests.clients import Grid
from tests.servers import Server, environment

TIMED_CASE = "gefcom2012"
PEERS = ("mlforecast-diff", "openstef-xgboost")


def accuracy(data: Path) -> None:
    header = [
        "Case",
        "Issued at",
        "Total MAPE",
        "Node WAPE",
        "Node pinball",
        "Coverage",
        "Best naive node WAPE",
    ]
    print_table("Backtests of auto", header, _backtests(data))


def training(data: Path, peers_python: Path | None) -> None:
    header = ["Forecaster", "Seconds", "Times Nodalcast's"]
    print_table(f"Training on {TIMED_CASE}", header, _trainings(Case.read(data / TIMED_CASE), peers_python))


def _uploaded(server: Server, case: Case) -> Grid:
    resolution = {seconds: name for name, seconds in RESOLUTIONS.items()}[case.clock.step]
    settings = {key: case.settings[key] for key in ("timezone", "unit", "holidays")}
    grid = Grid(server.client, resolution=resolution, quantity=case.dataset.quantity, **settings)
    send(grid, next(case.folder.glob(f"{case.dataset.quantity}.csv*")).read_bytes())
    for stem, known_ahead in KNOWN_AHEAD.items():
        for file in case.folder.glob(f"{stem}.csv*"):
            send(grid, file.read_bytes(), "/drivers", known_ahead=str(known_ahead))
    return grid


def _backtests(data: Path) -> Iterator[list[object]]:
    for case in map(Case.read, sorted(settings.parent for settings in data.glob("*/case.json"))):
        if case.dataset.quantity == "price":
            continue
        start = date.fromisoformat(case.settings["first_day"])
        end = start + timedelta(days=case.settings["days"])
        plan = {"start": str(start), "end": str(end), "refit_days": case.settings["refit_days"]}
        with service() as server:
            grid = _uploaded(server, case)
            for issue_time in ("00:00", "10:00"):
                auto, *baselines = finish(grid, "/backtests", issue_time=issue_time, **plan)[0]["methods"]
                nodes, naive = auto["node_mean"], min(outcome["node_mean"]["wape"] for outcome in baselines)
                errors = [auto["total"]["mape"], nodes["wape"], nodes["pinball"], nodes["coverage"], naive]
                yield [case.folder.name, issue_time, *errors]


def _trainings(case: Case, peers_python: Path | None) -> Iterator[list[object]]:
    until = case.clock.iso(int(case.origins[0]))
    with service() as server:
        grid = _uploaded(server, case)
        ours = median(finish(grid, "/trainings", until=until)[1] for _ in range(3))
    yield ["Nodalcast `auto`", ours, 1.0]
    for peer in PEERS if peers_python else ():
        command = [str(peers_python), str(Path(__file__).with_name("peers.py")), str(case.folder), peer]
        printed = subprocess.run(command, env=environment(), check=True, stdout=subprocess.PIPE).stdout
        seconds = float(printed.split()[-1])
        yield [f"`{peer}`", seconds, seconds / ours]
