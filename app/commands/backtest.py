"""Compare methods on a grid's past days."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Annotated

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.failures import ExitCode, Failure, Misuse
from app.commands.groups import with_groups
from app.commands.options import GridName, Output, described, given, method_options
from app.commands.terminal import Reply, counted, number

TOTAL_COLUMNS = {"MAPE": "mape", "Worst": "max_ape", "At peak": "peak_error"}


@dataclass(frozen=True)
class Days:
    start: Annotated[str | None, described("DATE", "The first day. Default: at most 28 days back.")] = None
    end: Annotated[str | None, described("DATE", "The day after the last one.")] = None
    issue_time: Annotated[
        str | None, described("HH:MM", "Forecast the next day at this time. Default: 00:00.")
    ] = None
    refit_days: Annotated[int | None, described("N", "Days between trainings. Default: train once.")] = None
    steps: Annotated[int | None, described("N", "Steps to score per forecast. Default: a day.")] = None


@with_groups
def backtest(
    grid: GridName,
    *,
    method: Annotated[
        list[str] | None, described("NAME", "Default: auto. Repeat it to compare several.")
    ] = None,
    options: Annotated[
        list[str] | None,
        described(
            "NAME=VALUE", "For every method, or METHOD.NAME=VALUE for one. Repeatable.", None, "--option"
        ),
    ] = None,
    days: Days,
    output: Output,
    connection: Connection,
) -> None:
    """Score methods on past days, beside the naive baselines. Ctrl-C cancels."""
    from app.commands.client import route

    entries = _entries(method or ["auto"], method_options(options))
    days = replace(days, issue_time=days.issue_time and days.issue_time.zfill(5))  # 9:00 is 09:00
    with connection.open() as service:
        report = service.run_job(
            route("grids", grid, "backtests"), given(days) | {"methods": entries}, "Backtesting"
        )
    if output.as_json:
        terminal.write_json(report)
    elif output.as_csv:
        _write_csv(report)
    else:
        _show(report)
    faults = {one["method"]: f"{one['method']}: {one['error']}" for one in report["methods"] if one["error"]}
    failed = [faults.pop(entry["method"]) for entry in entries if entry["method"] in faults]
    terminal.warn([*report["warnings"], *faults.values()])
    if failed:
        raise Failure(f"No figures for {' '.join(failed)}", ExitCode.JOB_FAILED)


def _entries(methods: list[str], options: Reply) -> list[Reply]:
    """An option written METHOD.NAME is for that method alone."""
    own: dict[str, Reply] = {method: {} for method in methods}
    shared = {}
    for name, value in options.items():
        method, dot, option = name.partition(".")
        if not dot:
            shared[name] = value
        elif method in own:
            own[method][option] = value
        else:
            raise Misuse(f"--option {name} is for a method that is not compared. Add --method {method}.")
    return [{"method": method, "options": shared | options} for method, options in own.items()]


def _show(report: Reply) -> None:
    last = date.fromisoformat(report["end"]) - timedelta(days=1)
    made = f"{counted(report['origins'], 'forecast')} made at {report['issue_time'][:5]}"
    terminal.say(f"{made}, for {report['start']} to {last}. Errors in percent.")
    terminal.say()
    has_total = any(outcome["total"] and outcome["total"]["count"] for outcome in report["methods"])
    of_total = TOTAL_COLUMNS if has_total else {}
    header = ["Method", *of_total, "Node WAPE", "In P10-P90", "Training s"]
    rows = [
        [
            name,
            *(number((outcome["total"] or {}).get(field)) for field in of_total.values()),
            number((outcome["node_mean"] or {}).get("wape")),
            number((outcome["total" if has_total else "node_mean"] or {}).get("coverage"), 0),
            number(outcome.get("training_seconds")),
        ]
        for name, outcome in _rows(report)
    ]
    terminal.table(header, rows, range(1, len(header)))
    terminal.say()
    scope = "Node WAPE is the nodes' mean; the rest is of the total." if of_total else "Means over the nodes."
    terminal.say(f"{scope} --csv gives each node.")


def _rows(report: Reply) -> Iterator[tuple[str, Reply]]:
    for outcome in report["methods"]:
        yield outcome["method"], outcome
        if observed := outcome.get("observed_weather"):
            yield "  with observed weather", observed


def _write_csv(report: Reply) -> None:
    from app.forecasting.scoring.scores import Scores
    from app.meterfiles.writing import csv_text

    def rows() -> Iterator[list[object]]:
        for outcome in report["methods"]:
            total = [("total", outcome["total"])] if outcome["total"] else []
            for name, scores in [*total, *outcome["nodes"].items()]:
                yield [
                    outcome["method"],
                    name,
                    *map(scores.get, Scores.model_fields),
                    outcome["training_seconds"],
                ]

    terminal.write(csv_text(["method", "node", *Scores.model_fields, "training_seconds"], rows()).encode())
