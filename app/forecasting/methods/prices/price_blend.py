"""`auto` on a price grid: a repeated price, moved only as far as out-of-sample evidence supports."""

from itertools import pairwise

import numpy as np

from app.forecasting.arrays import Floats, Ints, State
from app.forecasting.contract import Fit, Inputs, Runner
from app.forecasting.methods.prices import evidence, signals
from app.forecasting.methods.prices.bounds import Bounded, within_bounds

FIRST_LEADS = (0, 1, 2, 4, 8, 16, 32, 96, 288)  # each band of leads has a model
MOST_CASES = 1500
MOST_ROWS = 20_000  # cases times nodes
OUTLIER = 3.0  # signals and moves are clipped at this many times their root mean square
RECORD = 26  # the latest cases, on which a model must not be losing to the repeated price


def fit(inputs: Inputs, runner: Runner, options: Bounded | None = None) -> Fit:
    size = np.abs(inputs.load)
    state: State = {
        "bounds": (options or Bounded()).bounds,
        "least_unit": np.maximum(0.1 * np.median(size, axis=1), 0.01 * size.mean(axis=1)) + 1e-9,
        "never_negative": (inputs.load >= 0).all(axis=1),
        "relative": ((inputs.drivers[:, : inputs.past] > 0) | ~inputs.driver_known[:, : inputs.past]).all(
            axis=1
        ),
    }
    longest = max(2 * signals.periods(inputs)[-1], 16)
    edges = [lead for lead in FIRST_LEADS if lead < longest] + [longest]
    bands: list[State] = []
    for first, end in pairwise(edges):
        runner.progress(len(bands) / len(edges))
        bands.append(_fit_band(state, inputs, first, end, bands[-1]["period"] if bands else 1))
    state["bands"] = bands
    details = {"leads": [_describe(band, signals.signal_names(inputs)) for band in bands]}
    return Fit(state, signals.reach(inputs) + longest + RECORD * _spacing(inputs), details)


def predict(state: State, inputs: Inputs, origins: Ints, steps: int) -> Floats:
    prices = np.empty((len(origins), len(inputs.nodes), steps))
    for band in state["bands"]:
        leads = np.arange(band["first"], steps if band is state["bands"][-1] else min(band["end"], steps))
        for row, origin in enumerate(origins.tolist() if len(leads) else []):
            anchor, move = _moves(state, band, inputs, np.full_like(leads, origin), leads)
            lowest = np.where(state["never_negative"] & (anchor >= 0), 0, -np.inf)
            prices[row][:, leads] = np.maximum(anchor + _form(state, band, inputs, origin) * move, lowest).T
    return within_bounds(state, prices)


def _fit_band(state: State, inputs: Inputs, first: int, end: int, period: int) -> State:
    origins, leads = _training_cases(inputs, first, end)
    targets = origins + leads
    actual, scored = inputs.load.T[targets], inputs.observed.T[targets] & inputs.observed.T[origins - 1]
    period = _best_period(inputs, origins, leads, period)
    band: State = {"first": first, "end": end, "period": period, "trust": 0.0}
    if len(origins) < 2 * evidence.LEAST_CASES:
        return band
    found = signals.cases(inputs, origins, leads, period, state["least_unit"], state["relative"])
    limits = OUTLIER * np.sqrt((found.signals**2).mean(axis=(0, 1)))
    seen = np.clip(found.signals, -limits, limits) * scored[..., None]
    moves = (actual - found.anchor) / found.unit * scored
    largest = OUTLIER * np.sqrt((moves**2).mean())
    tamed = np.clip(moves, -largest, largest)
    spell = origins // end  # cases whose leads overlap share their surprises
    tried = evidence.walk_forward(seen, tamed, spell, origins, targets)
    # A model must earn its trust in relative terms, and in money, where dear weeks count for more.
    money = found.unit / state["least_unit"]
    trust = min(evidence.trust(tried, moves, spell), evidence.trust(tried * money, moves * money, spell))
    weights = evidence.sparse_weights(seen, tamed, spell)
    return band | {"trust": trust if weights.any() else 0.0, "limits": limits, "weights": weights}


def _training_cases(inputs: Inputs, first: int, end: int) -> tuple[Ints, Ints]:
    """Origins in order, each with one of the band's leads."""
    generator = np.random.default_rng(0)
    origins = np.arange(1, inputs.past)[-max(104 * signals.periods(inputs)[-1], MOST_CASES) :]
    count = min(MOST_CASES, max(MOST_ROWS // len(inputs.nodes), 200), len(origins))
    origins = np.sort(generator.choice(origins, count, replace=False))
    leads = generator.integers(first, end, count)
    inside = origins + leads < inputs.past
    return origins[inside], leads[inside]


def _best_period(inputs: Inputs, origins: Ints, leads: Ints, best: int) -> int:
    """The span to repeat. The one that served shorter leads stays unless another errs a tenth less."""
    for period in signals.periods(inputs):
        usable = origins >= max(period, best)
        at, lead = origins[usable], leads[usable]
        actual, seen = inputs.load.T[at + lead], inputs.observed.T[at + lead]
        held, other = (
            (np.abs(actual - inputs.load.T[signals.repeated(at, lead, span)]) * seen).sum()
            for span in (best, period)
        )
        if len(at) >= max(period // 8, 7) and other < 0.9 * held:
            best = period
    return best


def _moves(state: State, band: State, inputs: Inputs, origins: Ints, leads: Ints) -> tuple[Floats, Floats]:
    """The repeated price and the trusted move away from it, each (case, node)."""
    if band["trust"] == 0:
        anchor = signals.values_at(inputs.load, signals.repeated(origins, leads, band["period"]))
        return anchor, np.zeros_like(anchor)
    found = signals.cases(inputs, origins, leads, band["period"], state["least_unit"], state["relative"])
    move = np.clip(found.signals, -band["limits"], band["limits"]) @ band["weights"]
    move = band["trust"] * move * found.unit
    return found.anchor, np.clip(move, found.floor - found.anchor, found.cap - found.anchor)


def _form(state: State, band: State, inputs: Inputs, origin: int) -> float:
    """1 while the band's moves have lately paid, falling to 0 once the market no longer follows them."""
    origins = origin - band["end"] - _spacing(inputs) * np.arange(RECORD)
    origins = origins[origins > 0]
    leads = np.full_like(origins, (band["first"] + band["end"] - 1) // 2)
    anchor, move = _moves(state, band, inputs, origins, leads)
    move = move * inputs.observed.T[origins + leads] / state["least_unit"]
    came = (inputs.load.T[origins + leads] - anchor) / state["least_unit"]
    size = float((move**2).sum())
    # Moves break even with repeating when half of them comes true.
    return float(np.clip(2 * (move * came).sum() / size, 0, 1)) if size else 1.0


def _spacing(inputs: Inputs) -> int:
    """Steps between the cases of the record: just over half a day, so that they visit every hour."""
    return inputs.calendar.clock.per_day // 2 + 1


def _describe(band: State, names: list[str]) -> dict[str, object]:
    weights = band["weights"] if band["trust"] else np.zeros(len(names))
    return {
        "from_step": band["first"] + 1,
        "repeats_steps_back": band["period"],
        "trust": round(band["trust"], 3),
        "signals": {name: float(f"{w:.4g}") for name, w in zip(names, weights, strict=True) if w},
    }
