"""A forecast for people to read. It fits a screen or two, however many nodes and intervals there are."""

from statistics import fmean

from app.commands.events import summary
from app.commands.terminal import Reply, decimals_for, minute, number, say, some, table

NODE_COLUMNS = 3  # up to this many nodes stand beside the total
LARGEST_NODES = 10
PRICE_ROWS = 60
EVERYTHING = "--csv and --json give"


def show(reply: Reply, node: str | None = None) -> None:
    stamps, nodes = reply["timestamps"], reply["nodes"]
    say(f"Forecast in {reply['unit']} by {reply['model']['method']}, as of {_with_offset(reply['origin'])}")
    say()
    if node is not None and node in (named := nodes | reply.get("groups", {})):
        _curve(stamps, node, named[node], {})
    elif reply["total"] is None:
        _prices(stamps, nodes)
    else:
        _curve(stamps, "Total", reply["total"], nodes if 1 < len(nodes) <= NODE_COLUMNS else {})
        if len(nodes) > NODE_COLUMNS:
            _largest(stamps, nodes)
    applied = [event for event in reply.get("events", []) if "forecast" in event["applied_to"]]
    if applied:
        say(f"Events: {some([summary(event) for event in applied])}")


def _curve(stamps: list[str], name: str, curve: Reply, beside: dict[str, Reply]) -> None:
    """Quantiles cannot be averaged over an hour, so a fine grid shows one interval of each."""
    rows = [row for row, stamp in enumerate(stamps) if len(stamps) <= 24 or stamp[14:16] == "00"]
    values, times, decimals = curve["value"], _times(stamps), decimals_for(curve["value"])
    bands = {level: band for level, band in curve["quantiles"].items() if not (beside and level == "0.5")}
    columns = [values, *bands.values(), *(node["value"] for node in beside.values())]
    one_day = stamps[0][:10] == stamps[-1][:10]
    header = [stamps[0][:10] if one_day else "Time", name, *map(_percentile, bands), *beside]
    cells = (
        [times[row][11 * one_day :], *(number(column[row], decimals) for column in columns)] for row in rows
    )
    table(header, cells, range(1, len(header)))
    say()
    if len(rows) < len(stamps):
        say(f"Only the first interval of each hour is shown; {EVERYTHING} all {len(stamps):,}.")
    say(f"Peak: {number(max(values), decimals)} at {times[values.index(max(values))]}")


def _largest(stamps: list[str], nodes: dict[str, Reply]) -> None:
    largest = sorted(nodes, key=lambda name: -max(map(abs, nodes[name]["value"])))[:LARGEST_NODES]
    times, rows = _times(stamps), []
    for name in largest:
        values = nodes[name]["value"]
        peak, decimals = max(values), decimals_for(values)
        rows.append(
            [name, number(fmean(values), decimals), number(peak, decimals), times[values.index(peak)]]
        )
    say()
    table(["Node", "Mean", "Peak", "Peak at"], rows, range(1, 3))
    if len(nodes) > len(largest):
        say()
        say(f"The {len(largest)} largest of {len(nodes):,} nodes. --node NAME shows one; {EVERYTHING} all.")


def _prices(stamps: list[str], nodes: dict[str, Reply]) -> None:
    rows = [
        [name, time, *(number(column[row]) for column in (node["value"], *node["quantiles"].values()))]
        for name, node in nodes.items()
        for row, time in enumerate(_times(stamps))
    ]
    levels: Reply = next((node["quantiles"] for node in nodes.values()), {})
    header = ["Node", "Time", "Price", *map(_percentile, levels)]
    table(header, rows[:PRICE_ROWS], range(2, len(header)))
    if len(rows) > PRICE_ROWS:
        say()
        say(f"The first {PRICE_ROWS} of {len(rows):,} rows. --node NAME shows one node; {EVERYTHING} all.")


def _times(stamps: list[str]) -> list[str]:
    """With offsets where the clocks change, as an hour may then come twice."""
    clocks_change = len({stamp[19:] for stamp in stamps}) > 1
    return list(map(_with_offset if clocks_change else minute, stamps))


def _with_offset(stamp: str) -> str:
    return f"{minute(stamp)} {stamp[19:]}"


def _percentile(level: str) -> str:
    return f"P{100 * float(level):g}"
