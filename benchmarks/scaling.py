"""Training on a year of hourly readings, for 100 nodes and for 1,000."""

from collections.abc import Iterator
from statistics import median

from benchmarks.service import as_csv, finish, made_up_load, send, service, worker_usage
from benchmarks.tables import print_table
from tests.clients import Grid

HOURS, BATCH, REPEATS = 8760, 100, 3


def run() -> None:
    header = ["Nodes", "Seconds", "Times the first", "Cores busy", "Worker's peak memory, GB"]
    print_table("Training on a year of hourly readings", header, _rows())


def _rows() -> Iterator[list[object]]:
    first = None
    for nodes in (100, 1000):
        with service() as server:
            grid, load = Grid(server.client), made_up_load(nodes, HOURS)
            for node in range(0, nodes, BATCH):
                send(grid, as_csv(load[node : node + BATCH], first_node=node))
            before = worker_usage(server)
            runs = [finish(grid, "/trainings")[1] for _ in range(REPEATS)]
            after = worker_usage(server)
        first = first or median(runs)
        cores = (after.cpu_seconds - before.cpu_seconds) / sum(runs)
        yield [nodes, median(runs), median(runs) / first, cores, after.peak_bytes / 1e9]
