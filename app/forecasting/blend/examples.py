"""Past forecasts with their outcomes, drawn at random from all series, to teach the pooled models."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, blocks
from app.forecasting.blend.response import EARLY, FIRST_FOLD, folds_of
from app.forecasting.blend.signals import evidence
from app.forecasting.blend.table import MARGIN
from app.forecasting.blend.window import Rows, Scene

_ROWS, _LEADS = 14_000, 8
_BATCH = 250
_TOTAL_SHARE = 0.08


@dataclass(frozen=True)
class Examples:
    names: list[str]
    signals: Floats  # (example, signal)
    context: Floats  # (example, fact)
    outcome: Floats  # (example): in units, from the base
    weight: Floats
    hours: Floats  # of lead
    early: Mask  # the outcome lies before the held-out days


def draw(scene: Scene, end: int, held: int) -> Examples:
    """The scene's last series is the total. Outcomes lie before the cell `end`; `held` is a day."""
    random = np.random.default_rng(0)
    rows = _rows(scene, end, held, random)
    leads = _leads(scene.per_day, end - rows.origin[:, None], random)
    cells = rows.origin[:, None] + leads
    parts = []
    for part in blocks(len(leads), _BATCH):
        found, place = evidence(scene, rows[part], leads[part]), (rows.series[part, None], cells[part])
        usable = (scene.seen[place] > 0.5) & (found.unit > 0)
        unit = np.maximum(found.unit, 1e-30)
        outcome = np.clip(scene.load[place] - found.base, -30 * unit, 30 * unit) / unit
        columns = (np.moveaxis(found.signals, 0, -1), np.moveaxis(found.context, 0, -1), outcome)
        parts.append([column[usable] for column in (*columns, leads[part], cells[part])])
    signals, context, outcome, leads, cells = map(np.concatenate, zip(*parts, strict=True))
    # An example with freak signals would otherwise steer the fit.
    weight = 1 / np.maximum(np.sqrt(np.einsum("es,es->e", signals, signals) / signals.shape[1]) / 3, 1)
    hours = leads * (24 / scene.per_day)
    return Examples(found.names, signals, context, outcome, weight, hours, cells < held * scene.per_day)


def _rows(scene: Scene, end: int, held: int, random: np.random.Generator) -> Rows:
    """Origins at any time of day, in series that were reporting then."""
    per_day, total = scene.per_day, len(scene.load) - 1
    days = end // per_day - MARGIN
    first = min((MARGIN + min(max(days // 4, 1), 7)) * per_day, end - 1)
    wanted = min(_ROWS, len(scene.load) * (end - first))
    series, origin = random.integers(total, size=4 * wanted), random.integers(first, end, size=4 * wanted)
    series[random.random(len(series)) < max(_TOTAL_SHARE, 1 / len(scene.load))] = total
    silent = np.minimum(scene.seen[series, origin], scene.seen[series, origin - per_day]) < 0.5
    kept = np.argsort(silent, kind="stable")[:wanted]
    day = origin[kept] // per_day
    version = np.where(day >= held, EARLY, FIRST_FOLD + folds_of(scene.holiday.shape[1])[day])
    return Rows(series[kept], version, origin[kept])


def _leads(per_day: int, room: Ints, random: np.random.Generator) -> Ints:
    """Most are within two days, and some reach 14. One that would pass the end of the data wraps round."""
    days = np.interp(
        random.random((len(room), _LEADS)), [0, 0.18, 0.7, 0.88, 0.94, 1], [0, 1 / 6, 1, 2, 5, 14]
    )
    leads: Ints = (days * per_day).astype(np.int64) % room
    return leads
