"""`auto` on a price grid: a repeated price, moved only as far as out-of-sample evidence supports."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask
from app.forecasting.contract import Fit, Inputs, Runner
from app.forecasting.methods.prices import move_features, sparse_regression
from app.forecasting.methods.prices.bounds import Bounded, Bounds, within_bounds

FIRST_LEADS = (0, 1, 2, 4, 8, 16, 32, 96, 288)  # each band of leads has a model
LEAST_LEADS = 16  # the bands reach two weeks ahead, or this many steps if that is further
TRAINING_WEEKS = 104
LEAST_SAMPLE, MOST_SAMPLE = 200, 1500  # cases drawn to train a band on
MOST_ROWS = 20_000  # cases times nodes
OUTLIER = 3.0  # features and moves are clipped at this many times their root mean square
RECENT_CASES = 26  # on which a model must not be losing to the repeated price
CUSHION_OF_MEAN = 0.01  # for a price whose median is near zero
TINY_PRICE = 1e-9  # the cushion of a price that is always zero
# A longer period is repeated if it errs this much less, on enough cases: a number, and one per so many steps.
CLEAR_GAIN, LEAST_COMPARED, STEPS_PER_COMPARED = 0.1, 7, 8


@dataclass(frozen=True)
class LeadBand:
    """The model of the leads from `first` up to `end`."""

    first: int
    end: int
    period: int  # the price of this many steps earlier is repeated
    trust: float = 0.0  # scales every move; at 0 the price is only repeated
    limits: Floats = field(default_factory=lambda: np.zeros(0))  # (feature): each is clipped at this size
    weights: Floats = field(default_factory=lambda: np.zeros(0))  # (feature)


@dataclass(frozen=True)
class PriceAutoModel:
    bounds: Bounds
    least_unit: Floats  # (node): the cushion that keeps relative moves finite near zero
    never_negative: Mask  # (node)
    relative: Mask  # (driver): always positive, so that its changes are read as ratios
    bands: list[LeadBand]

    def features(self, inputs: Inputs, origins: Ints, leads: Ints, period: int) -> move_features.MoveFeatures:
        return move_features.features_of(inputs, origins, leads, period, self.least_unit, self.relative)


def fit(inputs: Inputs, options: Bounded, runner: Runner) -> Fit[PriceAutoModel]:
    size, past = np.abs(inputs.load), slice(inputs.past)
    cushion = np.maximum(move_features.CUSHION * np.median(size, axis=1), CUSHION_OF_MEAN * size.mean(axis=1))
    model = PriceAutoModel(
        bounds=options.bounds,
        least_unit=cushion + TINY_PRICE,
        never_negative=np.all(inputs.load >= 0, axis=1),
        relative=np.all((inputs.drivers[:, past] > 0) | ~inputs.driver_known[:, past], axis=1),
        bands=[],
    )
    longest = max(2 * move_features.periods(inputs)[-1], LEAST_LEADS)
    edges = [lead for lead in FIRST_LEADS if lead < longest] + [longest]
    bands: list[LeadBand] = []
    for first, end in pairwise(edges):
        runner.progress(len(bands) / len(edges))
        bands.append(_fit_band(model, inputs, first, end, bands[-1].period if bands else 1))
    return Fit(
        replace(model, bands=bands),
        lookback=move_features.reach(inputs) + longest + RECENT_CASES * _spacing(inputs),
        details={"leads": [_describe(band, move_features.feature_names(inputs)) for band in bands]},
    )


def predict(model: PriceAutoModel, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    prices = np.empty((len(origins), len(inputs.nodes), steps))
    for band in model.bands:
        leads = np.arange(band.first, steps if band is model.bands[-1] else min(band.end, steps))
        for row, origin in enumerate(origins.tolist() if len(leads) else []):
            anchor, move = _moves(model, band, inputs, np.full_like(leads, origin), leads)
            moved = anchor + _recent_skill(model, band, inputs, origin) * move
            lowest = np.where(model.never_negative & (anchor >= 0), 0, -np.inf)
            prices[row][:, leads] = np.maximum(moved, lowest).T
    return within_bounds(model.bounds, prices)


def _fit_band(model: PriceAutoModel, inputs: Inputs, first: int, end: int, period: int) -> LeadBand:
    origins, leads = _training_cases(inputs, first, end)
    period = _best_period(inputs, origins, leads, period)
    if len(origins) < 2 * sparse_regression.LEAST_CASES:
        return LeadBand(first, end, period)
    targets = origins + leads
    scored = inputs.observed.T[targets] & inputs.observed.T[origins - 1]
    features = model.features(inputs, origins, leads, period)
    limits = OUTLIER * np.sqrt((features.values**2).mean(axis=(0, 1)))
    x = np.clip(features.values, -limits, limits) * scored[..., None]
    moves = (inputs.load.T[targets] - features.anchor) / features.unit * scored
    largest = OUTLIER * np.sqrt((moves**2).mean())
    y = np.clip(moves, -largest, largest)
    cluster = origins // end  # cases whose leads overlap
    forecasts = sparse_regression.walk_forward(x, y, cluster, origins, targets)
    # A model must earn its trust in relative terms, and in money, where dear weeks count for more.
    money = features.unit / model.least_unit
    trust = min(
        sparse_regression.trust(forecasts, moves, cluster),
        sparse_regression.trust(forecasts * money, moves * money, cluster),
    )
    weights = sparse_regression.stepwise_weights(x, y, cluster)
    return LeadBand(first, end, period, trust if weights.any() else 0.0, limits, weights)


def _training_cases(inputs: Inputs, first: int, end: int) -> tuple[Ints, Ints]:
    """Origins in order, each with one of the band's leads."""
    generator = np.random.default_rng(0)
    steps = max(TRAINING_WEEKS * move_features.periods(inputs)[-1], MOST_SAMPLE)
    origins = np.arange(1, inputs.past)[-steps:]
    count = min(MOST_SAMPLE, max(MOST_ROWS // len(inputs.nodes), LEAST_SAMPLE), len(origins))
    origins = np.sort(generator.choice(origins, count, replace=False))
    leads = generator.integers(first, end, count)
    inside = origins + leads < inputs.past
    return origins[inside], leads[inside]


def _best_period(inputs: Inputs, origins: Ints, leads: Ints, best: int) -> int:
    """The span to repeat. The one that served shorter leads stays unless another is clearly better."""
    for period in move_features.periods(inputs):
        usable = origins >= max(period, best)
        at, lead = origins[usable], leads[usable]
        actual, observed = inputs.load.T[at + lead], inputs.observed.T[at + lead]
        best_error, error = (
            (np.abs(actual - inputs.load.T[move_features.repeated(at, lead, span)]) * observed).sum()
            for span in (best, period)
        )
        enough = len(at) >= max(period // STEPS_PER_COMPARED, LEAST_COMPARED)
        if enough and error < (1 - CLEAR_GAIN) * best_error:
            best = period
    return best


def _moves(
    model: PriceAutoModel, band: LeadBand, inputs: Inputs, origins: Ints, leads: Ints
) -> tuple[Floats, Floats]:
    """The repeated price and the trusted move away from it, each (case, node)."""
    if band.trust == 0:
        anchor = move_features.values_at(inputs.load, move_features.repeated(origins, leads, band.period))
        return anchor, np.zeros_like(anchor)
    features = model.features(inputs, origins, leads, band.period)
    relative_move = np.clip(features.values, -band.limits, band.limits) @ band.weights
    move = band.trust * relative_move * features.unit
    return features.anchor, np.clip(move, features.floor - features.anchor, features.cap - features.anchor)


def _recent_skill(model: PriceAutoModel, band: LeadBand, inputs: Inputs, origin: int) -> float:
    """1 while the band's moves have lately paid, falling to 0 once the market no longer follows them."""
    origins = origin - band.end - _spacing(inputs) * np.arange(RECENT_CASES)
    origins = origins[origins > 0]
    leads = np.full_like(origins, (band.first + band.end - 1) // 2)
    anchor, move = _moves(model, band, inputs, origins, leads)
    move = move * inputs.observed.T[origins + leads] / model.least_unit
    actual_move = (inputs.load.T[origins + leads] - anchor) / model.least_unit
    size = float((move**2).sum())
    # Moves break even with repeating when half of them comes true.
    return float(np.clip(2 * (move * actual_move).sum() / size, 0, 1)) if size else 1.0


def _spacing(inputs: Inputs) -> int:
    """Steps between the recent cases: just over half a day, so that they visit every hour."""
    return inputs.calendar.clock.per_day // 2 + 1


def _describe(band: LeadBand, names: list[str]) -> dict[str, object]:
    weights = band.weights if band.trust else np.zeros(len(names))
    return {
        "from_step": band.first + 1,
        "repeats_steps_back": band.period,
        "trust": round(band.trust, 3),
        "signals": {name: float(f"{w:.4g}") for name, w in zip(names, weights, strict=True) if w},
    }
