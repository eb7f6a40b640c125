"""Past forecasts with their outcomes, drawn at random from all series, to teach the pooled models."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, blocks
from app.forecasting.methods.auto.hourly import HOURS, MARGIN_DAYS, MEASURED
from app.forecasting.methods.auto.recent_load.features import features_of
from app.forecasting.methods.auto.recent_load.window import Decomposition, Origins
from app.forecasting.methods.auto.records import concatenated, rows_of
from app.forecasting.methods.auto.response.regression import EARLY_DAYS, FIRST_FOLD, folds_of

_MOST_ORIGINS, _LEADS_EACH = 14_000, 8
_SPARE_DRAWS = 4  # times the origins wanted, as those in a gap are dropped
_TOTAL_SHARE = 0.08  # of the origins, at least, are the total's
# The share of leads within each number of days: most are within two, and some reach 14.
_LEAD_SHARES, _LEAD_DAYS = (0, 0.18, 0.7, 0.88, 0.94, 1), (0, 1 / 6, 1, 2, 5, 14)
_LARGEST_OUTCOME = 30  # error scales
_FREAK_FEATURES = 3  # error scales, as a root mean square: such an example would steer the fit
_BATCH = 250


@dataclass(frozen=True)
class Examples:
    features: Floats  # (example, feature)
    context: Floats  # (example, fact)
    outcome: Floats  # (example): from the baseline, in error scales
    weight: Floats
    lead: Ints  # hours
    early: Mask  # the outcome lies before the held-out days


def draw(parts: Decomposition, end: int, first_held_day: int) -> tuple[list[str], Examples]:
    """The features' names, and examples whose outcomes lie before the hour `end`. The total is last."""
    random = np.random.default_rng(0)
    origins = _origins(parts, end, first_held_day, random)
    days_ahead = np.interp(random.random((len(origins.hour), _LEADS_EACH)), _LEAD_SHARES, _LEAD_DAYS)
    leads = (days_ahead * HOURS).astype(np.int64) % (end - origins.hour[:, None])  # wraps round at the end

    batches = []
    for batch in blocks(len(leads), _BATCH):
        found = features_of(parts, rows_of(origins, batch), leads[batch])
        series, hours = origins.series[batch, None], origins.hour[batch, None] + leads[batch]
        usable = (parts.loads.weight[series, hours] > MEASURED) & (found.error_scale > 0)
        scale = np.maximum(found.error_scale, 1e-30)
        error = parts.loads.load[series, hours] - found.baseline
        outcome = np.clip(error, -_LARGEST_OUTCOME * scale, _LARGEST_OUTCOME * scale) / scale
        features = np.moveaxis(found.values, 0, -1)[usable]
        size = np.sqrt(np.einsum("ef,ef->e", features, features) / features.shape[1])
        batches.append(
            Examples(
                features=features,
                context=np.moveaxis(found.context, 0, -1)[usable],
                outcome=outcome[usable],
                weight=1 / np.maximum(size / _FREAK_FEATURES, 1),
                lead=leads[batch][usable],
                early=hours[usable] < first_held_day * HOURS,
            )
        )
    return found.names, concatenated(batches)


def _origins(parts: Decomposition, end: int, first_held_day: int, random: np.random.Generator) -> Origins:
    """At any time of day, in series that were reporting then, by a response that has not seen that day."""
    weight, count = parts.loads.weight, len(parts.loads.load)
    warm_up_days = min(max((end // HOURS - MARGIN_DAYS) // 4, 1), 7)
    first = min((MARGIN_DAYS + warm_up_days) * HOURS, end - 1)
    wanted = min(_MOST_ORIGINS, count * (end - first))
    series = random.integers(count - 1, size=_SPARE_DRAWS * wanted)
    hour = random.integers(first, end, size=_SPARE_DRAWS * wanted)
    series[random.random(len(series)) < max(_TOTAL_SHARE, 1 / count)] = count - 1

    in_gap = np.minimum(weight[series, hour], weight[series, hour - HOURS]) < MEASURED
    kept = np.argsort(in_gap, kind="stable")[:wanted]
    day = hour[kept] // HOURS
    version = np.where(day >= first_held_day, EARLY_DAYS, FIRST_FOLD + folds_of(parts.holiday.shape[1])[day])
    return Origins(series[kept], version, hour[kept])
