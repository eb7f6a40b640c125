"""Find the series that are sums of others, so that no load is counted twice."""

import re

import numpy as np

from app.meterfiles.names import TOTAL
from app.meterfiles.spelling.vocabulary import TOTAL as TOTAL_WORDS
from app.meterfiles.spelling.vocabulary import header
from app.meterfiles.upload import Upload, listed, quoted
from app.timeseries.arrays import Floats
from app.timeseries.readings import Readings

_PROOF = 6  # different sums
_CHECKED = 2_000
_MOST_SEARCHED = 150  # series, for sums of only some of them
_MOST_TRIED = 40
_TINY_PART = 0.02
_LOSSES = 0.1  # how far a metered total may lie from its nodes' sum
_WHOLES = TOTAL_WORDS | {
    "system",
    "sistema",
    "all",
    "overall",
    "grid",
    "national",
    "global",
    "aggregate",
    "sin",
    "rto",
}

Series = dict[str, Readings]


def without_sums(series: Series, upload: Upload) -> tuple[Series, str | None]:
    """The series without the subtotals, and which of them is a total under another name."""
    sums = _subtotals(series, upload)
    # Only the largest sum can be of all the nodes.
    summed = _sum_of_all({name: series[name] for name in series if name not in sums[:-1]}, upload)
    if left_out := [name for name in sums if name != summed]:
        upload.skip("sum of other series", sum(len(series[name]) for name in left_out))
        upload.warn(
            f"Sums of other series were left out: {listed(left_out)}. If one is a node, upload it alone once."
        )
        upload.add("ignore_node", left_out)
    if summed:
        upload.settle("total", summed)
    series = {name: readings for name, readings in series.items() if name not in left_out}
    _check_total(series, upload)
    return series, summed


def is_shared_out(series: Series) -> bool:
    """Whether the nodes add up to the total, which shows that each is a part of the load."""
    others = [readings for name, readings in series.items() if name != TOTAL]
    return TOTAL in series and _is_near(*_side_by_side(series[TOTAL], others))


def _sum_of_all(series: Series, upload: Upload) -> str | None:
    known = upload.destination.known_intervals
    if len(series) < 3 or TOTAL in series or series.keys() <= known.keys():
        return None
    means = _means(series)
    distance = np.abs(2 * means - means.sum())
    for index in np.argsort(distance, kind="stable")[:3].tolist():
        name: str = list(series)[index]
        if name in known or distance[index] > 0.3 * np.abs(means).sum():
            continue
        others = {other: readings for other, readings in series.items() if other != name}
        total, parts = _side_by_side(series[name], list(others.values()))
        is_exact = _adds_up(total, parts)
        if not (is_exact or _is_near(total, parts)):
            continue
        equals = "is the sum" if is_exact else "is nearly the sum"
        if header(name).says(_WHOLES) or (
            is_exact and (TOTAL in known or (_is_proven(total, parts) and not _is_kin(name, list(others))))
        ):
            upload.warn(f"{quoted(name)} {equals} of the other series, and was read as the total.")
            return name
        if is_exact or (len(total) >= _PROOF and not _is_kin(name, list(others))):
            why = f"{quoted(name)} {equals} of the other series, but was kept as a node."
            why += " If it is the total, name it in `total`."
            if len(total) >= _PROOF and not _is_kin(name, list(others)):
                upload.doubt("total", "", [name], why)
            else:
                upload.warn(why)
        return None
    return None


def _subtotals(series: Series, upload: Upload) -> list[str]:
    """The series that are sums of some of the others, as a region is of its zones."""
    nodes = {name: readings for name, readings in series.items() if name != TOTAL}
    known = upload.destination.known_intervals
    if not 3 <= len(nodes) <= _MOST_SEARCHED or nodes.keys() <= known.keys():
        return []
    names = [list(nodes)[index] for index in np.argsort(np.abs(_means(nodes)), kind="stable")]
    largest, rest = _side_by_side(nodes[names[-1]], [nodes[name] for name in names[:-1]], 2 * _MOST_SEARCHED)
    loads = np.vstack([rest, largest])
    if len(largest) < len(names) + _PROOF:
        return []
    unexplained = _unexplained(loads)
    sizes = np.linalg.norm(loads, axis=1)
    is_node = sizes > 0
    found = []
    for index in np.flatnonzero(is_node & (unexplained < 0.005 * sizes))[:_MOST_TRIED].tolist():
        smaller = np.flatnonzero(is_node[:index])
        if len(smaller) < 2 or names[index] in known:
            continue
        members = smaller[np.linalg.lstsq(loads[smaller].T, loads[index])[0] > 0.5]
        total, parts = loads[index], loads[members]
        if (
            len(members) > 1
            and _adds_up(total, parts)
            and _is_proven(total, parts)
            and _are_distinct(parts, total - parts.sum(axis=0))
            and not _is_kin(names[index], [names[member] for member in members])
        ):
            is_node[index] = False
            found.append(names[index])
    return found


def _unexplained(loads: Floats) -> Floats:
    """How much of each series no mix of the earlier ones gives. A QR would wake the BLAS threads."""
    rest, sizes = loads.copy(), np.zeros(len(loads))
    for index, row in enumerate(rest):
        sizes[index] = np.sqrt((row**2).sum())
        if sizes[index] > 1e-9 * np.abs(loads[index]).max():
            later = rest[index + 1 :]
            later -= (later * row).sum(axis=1, keepdims=True) * (row / sizes[index] ** 2)
    return sizes


def _check_total(series: Series, upload: Upload) -> None:
    if TOTAL in series and len(series) > 1:
        total, parts = _side_by_side(series[TOTAL], [series[name] for name in series if name != TOTAL])
        if parts.sum() > (1 + _LOSSES) * total.sum() > 0:
            upload.warn(
                "The nodes add up to more than the total. If one includes others, name it in `ignore_node`."
            )


def _means(series: Series) -> Floats:
    return np.array([readings.values.sum() / len(readings) for readings in series.values()])


def _side_by_side(total: Readings, others: list[Readings], most: int = _CHECKED) -> tuple[Floats, Floats]:
    """Where the total and all others have a value; a node that starts late counts as zero before then."""
    total = total[:: len(total) // most + 1]
    parts = np.empty((len(others), len(total)))
    for part, readings in zip(parts, others, strict=True):
        at = np.searchsorted(readings.starts, total.starts).clip(max=len(readings) - 1)
        is_outside = (total.starts < readings.starts[0]) | (total.starts > readings.starts[-1])
        part[:] = np.where(
            readings.starts[at] == total.starts, readings.values[at], np.where(is_outside, 0, np.nan)
        )
    complete = ~np.isnan(parts).any(axis=0)
    return total.values[complete], parts[:, complete]


def _adds_up(total: Floats, parts: Floats) -> bool:
    """To within rounding, which must be small beside the lesser parts: else this is a copy of the largest."""
    if not len(total):
        return False
    sizes = np.abs(parts).mean(axis=1)
    lesser = sizes.sum() - sizes.max()
    allowed = max(min(0.002 * sizes.sum(), 0.02 * lesser), min(_rounding(total, parts), 0.2 * lesser))
    return bool(allowed > 0 and _misfit(total, parts) <= allowed)


def _rounding(total: Floats, parts: Floats) -> float:
    """How far sums can miss if each series is rounded to the smallest step that it takes."""
    if len(total) < 4 * _PROOF or len(parts) > _MOST_SEARCHED:
        return 0
    steps = np.diff(np.sort(np.vstack([total, parts]), axis=1), axis=1)
    least = np.where(steps > 1e-9, steps, np.inf).min(axis=1)
    least = least[np.isfinite(least)]
    return float(1.01 * np.sqrt((least**2).sum())) if len(least) else 0


def _misfit(total: Floats, parts: Floats) -> float:
    return float(np.quantile(np.abs(total - parts.sum(axis=0)), 0.9, method="lower"))


def _is_near(total: Floats, parts: Floats) -> bool:
    sizes = np.abs(parts).sum(axis=1) / max(len(total), 1)
    allowed = min(_LOSSES * sizes.sum(), 0.5 * (sizes.sum() - sizes.max()))
    return bool(allowed > 0 and _misfit(total, parts) <= allowed)


def _is_proven(total: Floats, parts: Floats) -> bool:
    if len(np.unique(total)) < _PROOF or np.median(np.abs(total - parts.sum(axis=0))) > 0.25 * total.std():
        return False
    live = parts[np.abs(parts).sum(axis=1) > 0]
    # Two nodes of one shape add up to any third of that shape and the right size.
    return len(live) > 2 or bool(np.linalg.matrix_rank(live, rtol=1e-3) > 1)


def _are_distinct(parts: Floats, misses: Floats) -> bool:
    """Among many nodes of nearly one shape, some add up to another by chance."""
    sizes = np.abs(parts).sum(axis=1)
    is_large = sizes > _TINY_PART * sizes.sum()  # a tiny part's shape is lost in the others' rounding
    spreads = np.linalg.svd(parts[is_large] if is_large.sum() > 1 else parts, compute_uv=False)
    return bool(spreads[-1] > max(1e-3 * spreads[0], np.linalg.norm(misses)))


def _is_kin(name: str, others: list[str]) -> bool:
    """zone_06 is one more zone beside zone_02 and zone_05, even if it equals their sum."""
    pattern = re.sub(r"[0-9]+", "0", name)
    return "0" in pattern and all(re.sub(r"[0-9]+", "0", other) == pattern for other in others)
