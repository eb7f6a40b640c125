"""Numbers with any decimal and thousands marks, and the spellings of a missing value."""

import re

import numpy as np
import polars as pl

from app.meterfiles.spelling.numerals import LARGEST, MISSING, NUMBER, is_number
from app.meterfiles.tables.table import first, matching
from app.meterfiles.upload import Refuse, Upload, listed, quoted
from app.timeseries.arrays import Floats, Mask

_GROUPS = r"[1-9][0-9]{0,2}(?:MARK[0-9]{2,3})*MARK[0-9]{3}"
_SPACED = r"^[-+]?[1-9][0-9]{0,2}(?:[\s'\u2019][0-9]{3})+(?:[.,][0-9]*)?$"
_DOUBTFUL = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_SENTENCE = r"^[^0-9]*[^0-9 ]{2} [^0-9 ]+ [^0-9 ]{2}[^0-9]*$"
_WHOLE = r"^[-+]?[1-9][0-9]{0,2}$"
_MANY = 12  # values. A lone 999.9 may be an air pressure
_MOST_CODES = 50
_GLANCE = 20_000  # values
_FAR_ABOVE = 5  # times all other values
_CELLS_AT_A_TIME = 500_000  # each step of tidying copies them
_SENTINELS = (-999.0, -9999.0, -99999.0, -999999.0)
_NINES = (*_SENTINELS, -999.9, -9999.9, -99.9, 999.9, 9999.0, 9999.9, 99999.0, 999999.0)
_MARKS = {"point": ".", "comma": ","}
_NAMES = {mark: name for name, mark in _MARKS.items()}


def read_numbers(
    cells: pl.Series, habit: dict[str, str], upload: Upload, refuse: Refuse, is_coded: bool = False
) -> Floats:
    """NaN where missing. `habit` is the decimal mark that such a file implies by 1.234 and by 1,234.

    Weather services put codes among their numbers. In such a table, `is_coded`, they count as missing.
    """
    if upload.recipe.missing:
        cells = cells.set(cells.str.strip_chars().is_in(upload.recipe.missing).fill_null(False), None)
    plain = cells.cast(pl.Float64, strict=False)
    values = plain.to_numpy(writable=True)
    is_plain = plain.null_count() == cells.null_count()
    is_plain = is_plain or bool(matching(cells.filter(plain.is_null()).drop_nulls(), MISSING).all())
    del plain
    mark = _MARKS.get(upload.recipe.decimal or "")
    if mark is None and is_plain and habit.get(".") == "." and not _drops_at_a_thousand(values):
        mark = "."
    if not is_plain or mark != ".":
        values = _read_marked(cells, mark, habit, upload, refuse, is_coded)
    for code in upload.recipe.missing:  # -999 stands for -999.0 too
        if is_number(code):
            values[values == with_mark(pl.Series([code]), "," if "," in code else ".")[0]] = np.nan
    _check_magnitudes(values, upload, refuse)
    return values


def _drops_at_a_thousand(values: Floats) -> bool:
    """As 984 and 1.031 do, if the point is taken for a decimal mark."""
    values = values[:: len(values) // _GLANCE + 1]
    is_high = (values >= 200) & (values < 1000) & (values % 1 == 0)
    return bool(is_high.any() and ((values > 1) & (values < 3) & (values % 1 > 0)).any())


def _read_marked(
    cells: pl.Series, mark: str | None, habit: dict[str, str], upload: Upload, refuse: Refuse, is_coded: bool
) -> Floats:
    starts = range(0, len(cells), _CELLS_AT_A_TIME)
    proofs = (shown_mark(_tidied(cells.slice(start, _CELLS_AT_A_TIME))) for start in starts)
    if mark is None and (mark := next(filter(None, proofs), None)):
        upload.settle("decimal", _NAMES[mark])
    mark = mark or _habitual_mark(cells, habit, upload, refuse)
    values = np.empty(len(cells))
    for start in starts:
        piece = cells.slice(start, _CELLS_AT_A_TIME)
        values[start : start + len(piece)] = parsed = with_mark(piece, mark)
        unread = np.flatnonzero(np.isnan(parsed) & piece.is_not_null().to_numpy())
        stray = unread[~matching(piece.gather(unread), MISSING)]
        if len(stray) and _are_remarks(piece.gather(stray), is_coded):
            codes = piece.gather(stray).unique(maintain_order=True).head(_MOST_CODES).to_list()
            why = f"Cells such as {listed(codes, 5)} were left out. To accept that, name them in `missing`."
            upload.doubt("missing", codes[0], [], why)
            upload.add("missing", [code.strip() for code in codes])
        elif len(stray):
            raise refuse(
                start + int(stray[0]),
                f"is not a number with the decimal mark {mark!r}. "
                "Correct it, set `decimal`, or name it in `missing`.",
            )
    return values


def _are_remarks(cells: pl.Series, is_coded: bool) -> bool:
    """Whether these stand in place of values, as `No data for this hour` does, and are no faulty ones."""
    return bool(matching(cells, _SENTENCE).all() or (is_coded and not matching(cells, NUMBER).any()))


def with_mark(cells: pl.Series, mark: str) -> Floats:
    """NaN for what is no number with that decimal mark."""
    text = _tidied(cells)
    other = "," if mark == "." else "."
    groups = _GROUPS.replace("MARK", re.escape(other))
    well_grouped = matching(text, rf"^[-+]?{groups}(?:{re.escape(mark)}[0-9]*)?$")
    misgrouped = matching(text, re.escape(other)) & ~well_grouped
    if well_grouped.any():
        text = text.str.replace_all(other, "", literal=True)
    if mark == ",":
        text = text.str.replace(",", ".", literal=True)
    values = text.cast(pl.Float64, strict=False).to_numpy(writable=True)
    values[misgrouped] = np.nan
    return values


def _tidied(cells: pl.Series) -> pl.Series:
    """Without padding or spaces between thousands, and with a plain minus in front."""
    if not cells.str.contains(r"[\s'\u2019\u2212)]|[0-9]-$").any():
        return cells
    text = cells.str.strip_chars().str.replace("\u2212", "-", literal=True)
    text = text.str.replace(r"^\(([0-9][^()]*)\)$|^([0-9][^-]*)-$", "-${1}${2}")
    return text.str.replace_all(r"[\s'\u2019]", "").zip_with(
        text.str.contains(_SPACED).fill_null(False), text
    )


def shown_mark(text: pl.Series) -> str | None:
    """The decimal mark, if these numbers prove it."""
    doubtful = matching(text, _DOUBTFUL)
    votes = {mark: int((_shows_decimal(text, mark) & ~doubtful).sum()) for mark in ".,"}
    if any(votes.values()):
        return "," if votes[","] > votes["."] else "."
    # A writer that keeps the 0 of 1,020 would not write 984 for 984,000.
    padded = doubtful & matching(text, "0$")
    if padded.any() and _crosses_a_thousand(text, doubtful):
        return "." if "," in text[first(padded)] else ","
    return None


def _crosses_a_thousand(text: pl.Series, doubtful: Mask) -> bool:
    """Whether values go from under 1000 to just over it. A stray 1 or -999 among decimals shows nothing."""
    is_high = matching(text, "^[2-9][0-9]{2}$") & ~matching(text, "^999$")
    is_low = doubtful & matching(text, "^[12][.,]")
    return bool(is_high.any() and is_low.any())


def _habitual_mark(cells: pl.Series, habit: dict[str, str], upload: Upload, refuse: Refuse) -> str:
    text = _tidied(cells)
    doubtful = matching(text, _DOUBTFUL)
    if not doubtful.any():
        return "."
    example = text[first(doubtful)]
    seen = "," if "," in example else "."
    mark = habit.get(seen) or (None if matching(text, _WHOLE).any() else habit.get(f"{seen} if even"))
    if mark is None:
        raise refuse(first(doubtful), "could be over or under a thousand. Set `decimal` to point or comma.")
    meaning = "a decimal mark" if mark == seen else "a thousands mark"
    why = f"The {seen!r} in {quoted(example)} was read as {meaning}. If it is not, set `decimal`."
    upload.doubt("decimal", _NAMES[mark], [name for name in _MARKS if name != _NAMES[mark]], why)
    upload.settle("decimal", _NAMES[mark])
    return mark


def _shows_decimal(text: pl.Series, mark: str) -> Mask:
    this, other = re.escape(mark), re.escape("," if mark == "." else ".")
    fraction = rf"[0-9{other}]*{this}[0-9]+(?:[eE][-+]?[0-9]+)?"
    return matching(text, rf"^[-+]?(?:{fraction}|[0-9]+(?:{other}[0-9]{{3}}){{2,}})$")


def _check_magnitudes(values: Floats, upload: Upload, refuse: Refuse) -> None:
    least, most = np.fmin.reduce(values, initial=0.0), np.fmax.reduce(values, initial=0.0)
    if max(-least, most) > LARGEST:
        raise refuse(
            first(np.abs(values) > LARGEST), f"is infinite or beyond {LARGEST:g}. Correct or empty it."
        )
    is_high = most in _NINES and most > _FAR_ABOVE * np.fmax.reduce(values[values != most], initial=0.0) > 0
    if upload.destination.kind != "driver" and (least in _SENTINELS or (is_high and upload.is_load)):
        code = f"{least if least in _SENTINELS else most:g}"
        why = f"{code} was stored as a value. If it stands for no data, name it in `missing`."
        upload.doubt("missing", "", [code], why)


def blank_sentinels(values: Floats, upload: Upload) -> None:
    """In each series of drivers, a run of nines that lies far beyond all other values stands for no data."""
    for index in np.flatnonzero(np.isin(values, _NINES).any(axis=1)):
        series = values[index]
        is_nines = np.isin(series, _NINES)
        others = series[~is_nines & ~np.isnan(series)]
        is_low = series < 2 * others.min(initial=0)
        is_high = (series > 3 * np.abs(others).max(initial=0)) & (others.any() or len(series) >= _MANY)
        is_far = is_low | is_high
        if (is_code := is_nines & is_far).any():
            upload.warn(f"{series[first(is_code)]:g} was taken to stand for no data.", "nines")
            series[is_code] = np.nan
