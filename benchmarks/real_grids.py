"""Real grids through the API: backtest errors, and training time beside the peers'."""

import subprocess
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from app.timeseries.clock import RESOLUTIONS
from benchmarks.cases import KNOWN_AHEAD, Case, driver_tables
from benchmarks.service import finish, send, service, worker_usage
from benchmarks.tables import print_table
from tests.clients import Grid, ok
from tests.servers import Server, environment

TIMED_CASE, REPEATS = "gefcom2012", 3
ISSUE_TIMES = ("00:00", "10:00")  # of a case that names none
PEERS = ("mlforecast-diff", "openstef-xgboost")


def accuracy(data: Path, names: Sequence[str] = ()) -> None:
    """Of the cases that are named, or of all."""
    folders = [data / name for name in names] or sorted(file.parent for file in data.glob("*/case.json"))
    header = [
        "Case",
        "Issued at",
        "Total MAPE",
        "Node WAPE",
        "Node pinball",
        "Coverage",
        "Best naive node WAPE",
    ]
    print_table("Backtests of auto", header, _backtests(folders))


def training(data: Path, peers_python: Path | None) -> None:
    header = ["Forecaster", "Seconds", "Times Nodalcast's", "Cores busy"]
    print_table(f"Training on {TIMED_CASE}", header, _trainings(Case.read(data / TIMED_CASE), peers_python))


def _uploaded(server: Server, case: Case) -> Grid:
    resolution = {seconds: name for name, seconds in RESOLUTIONS.items()}[case.clock.step]
    settings = {key: case.settings[key] for key in ("timezone", "unit", "holidays")}
    grid = Grid(server.client, resolution=resolution, quantity=case.dataset.quantity, **settings)
    send(grid, case.readings_file.read_bytes())
    for stem, table in driver_tables(case.folder, case.clock).items():
        send(grid, table.write_csv().encode(), "/drivers", known_ahead=str(KNOWN_AHEAD[stem]))
    if "groups" in case.settings:
        ok(grid.request("PUT", "/hierarchy", json={"groups": case.settings["groups"]}))
    return grid


def _backtests(folders: list[Path]) -> Iterator[list[object]]:
    for case in map(Case.read, folders):
        if case.dataset.quantity == "price":
            continue
        start = date.fromisoformat(case.settings["first_day"])
        end = start + timedelta(days=case.settings["days"])
        plan = {"start": str(start), "end": str(end), "refit_days": case.settings["refit_days"]}
        with service() as server:
            grid = _uploaded(server, case)
            for issue_time in [case.settings["issue_time"]] if "issue_time" in case.settings else ISSUE_TIMES:
                auto, *baselines = finish(grid, "/backtests", issue_time=issue_time, **plan)[0]["methods"]
                nodes, naive = auto["node_mean"], min(outcome["node_mean"]["wape"] for outcome in baselines)
                errors = [auto["total"]["mape"], nodes["wape"], nodes["pinball"], nodes["coverage"], naive]
                yield [case.folder.name, issue_time, *errors]


def _trainings(case: Case, peers_python: Path | None) -> Iterator[list[object]]:
    until = case.clock.iso(int(case.origins[0]))
    with service() as server:
        grid = _uploaded(server, case)
        finish(grid, "/trainings", until=until)  # untimed, as the peers' imports are
        before = worker_usage(server)
        runs = [finish(grid, "/trainings", until=until)[1] for _ in range(REPEATS)]
        cores = (worker_usage(server).cpu_seconds - before.cpu_seconds) / sum(runs)
    ours = median(runs)
    yield ["Nodalcast `auto`", ours, 1.0, cores]
    for peer in PEERS if peers_python else ():
        command = [str(peers_python), str(Path(__file__).with_name("peers.py")), str(case.folder), peer]
        printed = subprocess.run(command, env=environment(), check=True, stdout=subprocess.PIPE).stdout
        seconds = float(printed.split()[-1])
        yield [f"`{peer}`", seconds, seconds / ours, ""]
