"""One upload, from bytes to readings and an account of how they were read."""

import logging

import numpy as np

from app.errors import InvalidInput, Problem, TooLarge
from app.meterfiles import limits
from app.meterfiles.budget import PER_BYTE, Budget
from app.meterfiles.contract import Destination, Interpretation, MeterFile
from app.meterfiles.names import TOTAL
from app.meterfiles.publishers.catalogue import Publishers
from app.meterfiles.recipe import ReadOptions, Recipe
from app.meterfiles.recipe_checks import check_recipe
from app.meterfiles.selection import read_tables
from app.meterfiles.spelling.units import duration_of
from app.meterfiles.spelling.vocabulary import OUTFLOW, SUPPLY, header
from app.meterfiles.unpacking import unpack
from app.meterfiles.upload import Batch, Unlabelled, Upload, listed, quoted
from app.meterfiles.values.plausibility import doubt_implausible
from app.meterfiles.values.series import SeriesBuilder
from app.meterfiles.values.totals import is_shared_out, without_sums
from app.meterfiles.values.twins import without_ignored, without_twins
from app.meterfiles.values.unit_choice import with_likeliest_unit
from app.timeseries.readings import Readings

logger = logging.getLogger(__name__)


def read_upload(
    data: bytes, options: ReadOptions, destination: Destination, budget: Budget, publishers: Publishers
) -> MeterFile:
    limits.check(len(data), budget.max_bytes, "bytes")
    budget.spend(PER_BYTE * len(data))
    upload = Upload(Recipe().amended(options), destination, len(data), budget)
    check_recipe(upload.recipe, upload.is_load, publishers)
    if options.unit and not upload.is_load:
        upload.warn("`unit` was not used: only load is converted.")
    try:
        with np.errstate(all="ignore"):
            return _read(data, publishers, upload)
    except (Problem, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError as error:
        raise TooLarge("The upload does not fit in memory. Send it in smaller parts.") from error
    except BaseException as error:  # a panic in a Rust reader is no Exception
        logger.exception("An upload could not be read")
        raise InvalidInput(
            f"The file is damaged or of a form that is not read ({type(error).__name__}). "
            "Send CSV with a `timestamp` column and a column per node."
        ) from error


def _read(data: bytes, publishers: Publishers, upload: Upload) -> MeterFile:
    contents = unpack(data, upload)
    batches = read_tables(contents, publishers, upload)
    check_recipe(upload.recipe, upload.is_load, publishers)  # a publisher may have amended it
    channels = without_ignored([channel for batch in batches for channel in batch.channels], upload)
    channels = without_twins(channels, upload)
    names = list(dict.fromkeys(channel.name for channel in channels))
    limits.check(len(names), limits.MAX_SERIES, "series")
    if upload.recipe.node is not None and len(names) > 1:
        raise InvalidInput(
            f"The file holds several series ({listed(names)}), but the upload is for the one node "
            f"{quoted(upload.recipe.node)}. Send it to the grid's route without `node`, "
            "or name the others in `ignore_node`."
        )
    builder = SeriesBuilder(upload, batches[0].spare_keys)
    series = builder.build(channels)
    if not series:
        reasons = (
            "; ".join(f"{reason}: {count}" for reason, count in upload.skipped.items()) or "too few rows"
        )
        raise InvalidInput(
            f"The upload has no readings to store ({reasons}). Check the values and their unit."
        )
    units = list(builder.units)
    if upload.is_load and builder.assumed:
        series, unit = with_likeliest_unit(series, builder.assumed, upload)
        if builder.assumed.keys() >= series.keys():
            units = [unit.name]
            upload.settle("unit", unit.name)
    if len(builder.lengths) == 1:
        upload.settle("interval", duration_of(next(iter(builder.lengths))))
    columns = _columns(batches)
    series = _named(series, columns, upload)
    issues = {upload.recipe.node or name: found for name, found in builder.issues.items()}
    _warn_of_lookalikes(list(series), upload)
    if upload.is_load and not all(channel.is_plain for channel in channels):
        doubt_implausible(series, upload)
    if upload.destination.kind != "driver" and (unlabelled := _unlabelled(batches, upload)):
        _doubt_new_nodes(series, unlabelled, upload)
    interpretation = Interpretation(
        format=" in ".join([_each([batch.format for batch in batches]), *reversed(contents.packing)]),
        layout=_each([batch.layout for batch in batches]),
        columns=columns,
        timezone=_each([batch.timezone for batch in batches]),
        stamp=batches[0].stamp,
        interval=_each([duration_of(length) for length, _ in builder.lengths.most_common(10)]),
        unit=_each(units) or None,
        unit_assumed=bool(builder.assumed),
        skipped=dict(upload.skipped),
        recipe=upload.complete_recipe(),
    )
    return MeterFile(
        series, interpretation, list(upload.warnings.values()), list(upload.doubts.values()), issues
    )


def _named(series: dict[str, Readings], columns: dict[str, list[str]], upload: Upload) -> dict[str, Readings]:
    if upload.recipe.node is not None:
        return {upload.recipe.node: next(iter(series.values()))}
    if not upload.is_load:
        return series
    names = set(series)
    named = upload.recipe.total
    if named is not None and named != TOTAL and (named not in series or TOTAL in series):
        raise InvalidInput(f"`total` is {quoted(named)}, but the file's series are {listed(list(series))}.")
    series, summed = without_sums({TOTAL if name == named else name: series[name] for name in series}, upload)
    summed, names = summed or named, names - {named}
    dropped = names - series.keys()
    if sums := [name for name in columns["value"] if {name, header(name).label} & dropped]:
        columns["value"] = [name for name in columns["value"] if name not in sums]
        columns["ignored"] = [*columns.get("ignored", []), *sums]
    if (summed or TOTAL in series) and len(columns["value"]) > 1:
        totals = [
            name for name in columns["value"] if summed in (name, header(name).label) or header(name).is_total
        ]
        columns |= {"value": [name for name in columns["value"] if name not in totals], "total": totals}
    return {TOTAL if name == summed else name: readings for name, readings in series.items()}


def _unlabelled(batches: list[Batch], upload: Upload) -> Unlabelled | None:
    if found := next((batch.unlabelled for batch in batches if batch.unlabelled), None):
        return found
    unnamed = [
        one for one in batches if "node" not in one.columns and one.channels and not one.channels[0].is_plain
    ]
    return "tables" if len(unnamed) > 1 and not (upload.recipe.layouts or upload.recipe.ignore_node) else None


def _doubt_new_nodes(series: dict[str, Readings], unlabelled: Unlabelled, upload: Upload) -> None:
    """Schedules or generation under an unknown name would count as one more node."""
    new = [name for name in series if name not in upload.destination.known_intervals]
    if not new or len(series) < 2:
        return
    has_supplies = any(header(name).says(SUPPLY | OUTFLOW) for name in new)
    if is_shared_out(series) and not has_supplies and "ignore_node" not in upload.added:
        return
    if unlabelled == "columns":
        why = (
            f"Each of the columns {listed(new)} was taken for a node. If one is something else, "
            "name it in `ignore_column`, or name the only one in `value_column`."
        )
        upload.doubt("ignore_column", "", new, why)
    else:
        why = (
            f"Each of {listed(new)} was taken for a node. If one is something else, name it in `ignore_node`."
        )
        why += " If all are nodes, name their column in `node_column`." if unlabelled == "rows" else ""
        upload.doubt("ignore_node", "", new, why)


def _warn_of_lookalikes(names: list[str], upload: Upload) -> None:
    """Names are kept exactly, so a slip in one makes a second node."""
    known = upload.destination.known_intervals
    new = [name for name in names if name not in known]
    spellings = {header(name).plain: name for name in known} if new else {}
    for name in new:
        other = spellings.setdefault(header(name).plain or name, name)
        if other != name:
            upload.warn(f"{quoted(name)} and {quoted(other)} look alike, but are two series.", "lookalikes")


def _columns(batches: list[Batch]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for batch in batches:
        for role, names in batch.columns.items():
            columns[role] = list(dict.fromkeys([*columns.get(role, []), *names]))
    return columns


def _each(texts: list[str]) -> str:
    return ", ".join(dict.fromkeys(texts))
