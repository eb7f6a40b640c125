"""Find the series that is the sum of the others."""

import re

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.readings import Readings
from app.meterfiles.names import TOTAL
from app.meterfiles.upload import Upload, quoted
from app.meterfiles.vocabulary import header

_PROOF = 6  # different sums
_CHECKED = 2_000
_WHOLES = frozenset(
    {"system", "sistema", "all", "overall", "grid", "national", "global", "aggregate", "sin", "rto"}
)


def summed_series(series: dict[str, Readings], upload: Upload) -> str | None:
    known = upload.destination.known_intervals
    if len(series) < 3 or TOTAL in series or series.keys() <= known.keys():
        return None
    means = np.array([readings.values.sum() / len(readings) for readings in series.values()])
    distance = np.abs(2 * means - means.sum())
    for index in np.argsort(distance, kind="stable")[:3].tolist():
        name: str = list(series)[index]
        if name in known or distance[index] > 0.3 * np.abs(means).sum():
            continue
        others = {other: readings for other, readings in series.items() if other != name}
        total, parts = _side_by_side(series[name], list(others.values()))
        if not _adds_up(total, parts):
            continue
        if (
            TOTAL in known
            or header(name).says(_WHOLES)
            or (_is_proven(total, parts) and not _is_kin(name, others))
        ):
            upload.warn(f"{quoted(name)} is the sum of the other series, and was read as the total.")
            return name
        upload.warn(
            f"{quoted(name)} equals the sum of the other series, but was kept as a node. "
            "If it is the total, call it `total`."
        )
        return None
    return None


def _side_by_side(total: Readings, others: list[Readings]) -> tuple[Floats, Floats]:
    """Where the total and all others have a value; a node that starts late counts as zero before then."""
    total = total[:: len(total) // _CHECKED + 1]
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
    allowed = min(0.002 * sizes.sum(), 0.02 * (sizes.sum() - sizes.max()))
    return bool(
        allowed > 0 and np.quantile(np.abs(total - parts.sum(axis=0)), 0.9, method="lower") <= allowed
    )


def _is_proven(total: Floats, parts: Floats) -> bool:
    if len(np.unique(total)) < _PROOF or np.median(np.abs(total - parts.sum(axis=0))) > 0.1 * total.std():
        return False
    live = parts[np.abs(parts).sum(axis=1) > 0]
    # Two nodes of one shape add up to any third of that shape and the right size.
    return len(live) > 2 or bool(np.linalg.matrix_rank(live, rtol=1e-3) > 1)


def _is_kin(name: str, others: dict[str, Readings]) -> bool:
    """zone_06 is one more zone beside zone_02 and zone_05, even if it equals their sum."""
    pattern = re.sub(r"[0-9]+", "0", name)
    return "0" in pattern and all(re.sub(r"[0-9]+", "0", other) == pattern for other in others)
