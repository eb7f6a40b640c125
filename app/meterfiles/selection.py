"""Read an upload's tables, and leave out those that are notes, sums or forecasts beside the readings."""

import re
from dataclasses import dataclass, replace

import numpy as np

from app.errors import InvalidInput
from app.meterfiles.channels import read_table
from app.meterfiles.layout.time_columns import NoDates
from app.meterfiles.publishers.catalogue import Publishers
from app.meterfiles.publishers.conventions import fits, recognise, with_conventions
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.tables.table import Table, stacked
from app.meterfiles.tables.titles import with_title_date
from app.meterfiles.unpacking import Contents, Part
from app.meterfiles.upload import Batch, Misfit, NoTable, Upload, listed, quoted
from app.timeseries.arrays import DAY, HOUR, WEEK

_CLOCK = re.compile(r"[1-9]0?:[0-9]{2}|:0?[1-9]")  # other than midnight
_MINOR = 0.1  # of the largest table's rows. A table of its own kind that is this small may fail
_NOT_READINGS = words.FORECAST | words.OUTFLOW


@dataclass(frozen=True)
class _Candidate:
    parts: list[Part]  # with one header
    batch: Batch
    trial: Upload

    @property
    def spacing(self) -> float:
        """The usual seconds between its stamps, or 0 if it does not show."""
        channel = max(self.batch.channels, key=lambda channel: len(channel.stamps), default=None)
        if channel is None:
            return 0
        if channel.seconds is not None and len(channel.seconds):
            return float(np.median(channel.seconds))
        gaps = np.diff(np.unique(channel.stamps[:5000])).astype(float)
        return max(float(np.median(gaps)) if len(gaps) else 0, DAY * channel.dates_only)

    @property
    def is_beside_the_load(self) -> bool:
        names = [*self.batch.columns["value"]], [part.name for part in self.parts]
        return any(all(words.header(name).says(_NOT_READINGS) for name in texts) for texts in names)


def read_tables(contents: Contents, publishers: Publishers, upload: Upload) -> list[Batch]:
    """Tables with one header are read as one."""
    _check_ignored_columns(contents.parts, upload)
    candidates, failures = [], []
    for parts in _alike(_of_the_publisher(contents, publishers, upload), upload.is_load):
        trial = upload.trial()
        try:
            candidates.append(_Candidate(parts, _read(parts, trial), trial))
        except InvalidInput as error:
            failures.append((parts, error))
    failures.sort(key=lambda failure: -_height(failure[0]))
    if not candidates and not contents.documents:
        errors = [*(error for _, error in failures), *contents.passed_over.values()]
        raise errors[0] if errors else InvalidInput("The archive is empty. Send a file of readings.")
    if contents.documents and upload.recipe.layouts:
        raise Misfit(f"It is {contents.documents[0].format}, and not a table.")
    largest = max((_height(candidate.parts) for candidate in candidates), default=0)
    for parts, failure in failures:
        _pass_over(parts, failure, largest, len(candidates), upload)
    if names := [*contents.passed_over, *(part.name for parts, _ in failures for part in parts)]:
        upload.warn(f"No readings were found in {listed(names)}.")
    chosen = _without_side_tables(candidates, upload)
    remarks = {id(part.remarks): part.remarks for candidate in chosen for part in candidate.parts}
    for trial in [*remarks.values(), *(candidate.trial for candidate in chosen)]:
        upload.adopt(trial)
    upload.layouts = [layout for candidate in candidates for layout in candidate.trial.layouts]
    return contents.documents + [candidate.batch for candidate in chosen]


def _check_ignored_columns(parts: list[Part], upload: Upload) -> None:
    for name in upload.recipe.ignore_column if parts else ():
        if not any(part.table.matches(name) for part in parts):
            parts[0].table.find(name, "ignore_column")


def _of_the_publisher(contents: Contents, publishers: Publishers, upload: Upload) -> list[Part]:
    """The tables, under their publisher's conventions. Its other tables describe the station or the like."""
    publisher = recognise([part.table for part in contents.parts], publishers, upload)
    if publisher is None:
        return contents.parts
    own = [part for part in contents.parts if fits(part.table, publisher)] or contents.parts
    names = {part.name for part in own}
    for part in contents.parts:
        if part.name not in names:
            contents.passed_over[part.name] = NoTable(f"{quoted(part.name)} is not from {publisher.title}.")
    return [replace(part, table=with_conventions(part.table, publisher, upload)) for part in own]


def _alike(parts: list[Part], is_load: bool) -> list[list[Part]]:
    groups: dict[object, list[Part]] = {}
    for part in parts:
        table = part.table
        is_daily = is_load and len(parts) > 1 and len(table) > 1 and not _has_clocks(table)
        groups.setdefault((table.names, table.units, table.separator, table.indent, is_daily), []).append(
            part
        )
    return list(groups.values())


def _has_clocks(table: Table) -> bool:
    timed = (index for index, name in enumerate(table.headers) if name.is_time or table.dated[index])
    return any(_CLOCK.search(text) for index in timed for text in table.examples(index))


def _height(parts: list[Part]) -> int:
    return sum(len(part.table) for part in parts)


def _read(parts: list[Part], upload: Upload) -> Batch:
    try:
        return read_table(stacked([part.table for part in parts]), upload)
    except (NoDates, Misfit):
        dated: list[Table] = []
        for part in parts:
            if part.table.dated.any() or (table := with_title_date(part.table, upload)) is None:
                raise
            dated.append(table)
    return read_table(stacked(dated), upload)


def _pass_over(parts: list[Part], error: InvalidInput, largest: int, count: int, upload: Upload) -> None:
    """A table that cannot be read sinks the upload, unless it holds no readings or is a small one beside."""
    if isinstance(error, NoTable):
        return
    if (
        isinstance(error, Misfit)
        and count >= len(upload.recipe.layouts)
        and not _holds_readings(parts, upload)
    ):
        return
    if isinstance(error, Misfit) or _height(parts) >= (1 if parts[0].shares_file else _MINOR) * largest:
        raise error
    why = f"{quoted(parts[0].name)} was left out. {error} To read one table alone, set `sheet`."
    upload.doubt("sheet", "", [parts[0].name], why)


def _holds_readings(parts: list[Part], upload: Upload) -> bool:
    """Whether a table that the saved recipe does not know could be read without it."""
    trial = upload.trial()
    trial.recipe = trial.recipe.model_copy(update={"layouts": []})
    try:
        _read(parts, trial)
    except InvalidInput:
        return False
    return True


def _without_side_tables(candidates: list[_Candidate], upload: Upload) -> list[_Candidate]:
    if len(candidates) < 2:
        return candidates
    spacings = [candidate.spacing for candidate in candidates]
    finest = min(filter(None, spacings), default=0)
    longest = HOUR if upload.is_load else WEEK
    kept = [
        candidate
        for candidate, spacing in zip(candidates, spacings, strict=True)
        if spacing <= 1.1 * longest
        and not (candidate.parts[0].shares_file and spacing >= max(2 * finest, HOUR))
    ] or candidates
    if upload.is_load:
        kept = [candidate for candidate in kept if not candidate.is_beside_the_load] or kept
    names = [part.name for one in candidates if not any(one is other for other in kept) for part in one.parts]
    if names:
        upload.warn(
            f"Tables of sums, forecasts or generation were left out: {listed(names)}. "
            "To read one, set `sheet`."
        )
    return kept
