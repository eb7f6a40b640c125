"""One upload, from bytes to readings and an account of how they were read."""

import logging

import numpy as np

from app.errors import InvalidInput, Problem, TooLarge
from app.meterfiles import limits
from app.meterfiles.budget import PER_BYTE, Budget
from app.meterfiles.contract import Destination, Interpretation, MeterFile
from app.meterfiles.formats import read_batches
from app.meterfiles.names import TOTAL, checked_name
from app.meterfiles.recipe import ReadOptions
from app.meterfiles.spelling.units import duration_of, seconds_in, unit_named
from app.meterfiles.spelling.vocabulary import header
from app.meterfiles.spelling.zones import is_zone
from app.meterfiles.upload import Batch, Upload, listed, quoted
from app.meterfiles.values.series import SeriesBuilder
from app.meterfiles.values.totals import without_sums
from app.timeseries.arrays import HOUR, WEEK
from app.timeseries.readings import Readings

logger = logging.getLogger(__name__)


def read_upload(data: bytes, options: ReadOptions, destination: Destination, budget: Budget) -> MeterFile:
    limits.check(len(data), budget.max_bytes, "bytes")
    budget.spend(PER_BYTE * len(data))
    try:
        with np.errstate(all="ignore"):
            return _read(data, _upload(len(data), options, destination, budget))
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


def _upload(size: int, options: ReadOptions, destination: Destination, budget: Budget) -> Upload:
    if options.timezone is not None and not is_zone(options.timezone):
        raise InvalidInput(
            f"The `timezone` {quoted(options.timezone)} is unknown. Use one such as Europe/Berlin."
        )
    is_load = destination.kind == "load"
    interval, longest = seconds_in(options.interval or ""), HOUR if is_load else WEEK
    if options.interval is not None and not (interval and 60 <= interval <= longest):
        raise InvalidInput(
            f"The `interval` {quoted(options.interval)} is not a duration "
            f"from PT1M to {duration_of(longest)}."
        )
    unit = unit_named(options.unit or "")
    if is_load and options.unit is not None and unit is None:
        raise InvalidInput(
            f"The `unit` {quoted(options.unit)} is none of W, kW, MW, GW, Wh, kWh, MWh and GWh."
        )
    if options.rollover and not options.cumulative:
        raise InvalidInput("`rollover` is about a register. Set `cumulative` too.")
    if options.node is not None:
        checked_name(options.node, on_load_grid=is_load)
    upload = Upload(options, destination, size, budget, interval, unit if is_load else None)
    if options.unit and not is_load:
        upload.warn("`unit` was not used: only load is converted.")
    return upload


def _read(data: bytes, upload: Upload) -> MeterFile:
    batches, packing = read_batches(data, upload)
    channels = [channel for batch in batches for channel in batch.channels]
    names = list(dict.fromkeys(channel.name for channel in channels))
    limits.check(len(names), limits.MAX_SERIES, "series")
    if upload.options.node is not None and len(names) > 1:
        raise InvalidInput(
            f"The file holds several series ({listed(names)}), but the upload is for the one node "
            f"{quoted(upload.options.node)}. Send it to the grid's route without `node`."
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
    columns = _columns(batches)
    series = _named(series, columns, upload)
    issues = {upload.options.node or name: found for name, found in builder.issues.items()}
    _warn_of_lookalikes(list(series), upload)
    interpretation = Interpretation(
        format=" in ".join([_each([batch.format for batch in batches]), *reversed(packing)]),
        layout=_each([batch.layout for batch in batches]),
        columns=columns,
        timezone=_each([batch.timezone for batch in batches]),
        stamp=batches[0].stamp,
        interval=_each([duration_of(length) for length, _ in builder.lengths.most_common(10)]),
        unit=_each(list(builder.units)) or None,
        unit_assumed=builder.unit_assumed,
        skipped=dict(upload.skipped),
    )
    return MeterFile(
        series, interpretation, list(upload.warnings.values()), list(upload.doubts.values()), issues
    )


def _named(series: dict[str, Readings], columns: dict[str, list[str]], upload: Upload) -> dict[str, Readings]:
    if upload.options.node is not None:
        return {upload.options.node: next(iter(series.values()))}
    if not upload.is_load:
        return series
    names = set(series)
    series, summed = without_sums(series, upload)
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
