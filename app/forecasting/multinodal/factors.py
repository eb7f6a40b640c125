"""Participation factors: each node's part of the total.

Where a node exports, the factors are those of loads lifted clear of zero, so that they stay within 0 to 1
even as the total crosses zero. Loads that are never negative are not lifted.
"""

from dataclasses import asdict

import numpy as np

from app.forecasting.arrays import Floats, Ints, Mask, State
from app.forecasting.multinodal.options import SchemeOptions
from app.forecasting.multinodal.patterns import calendar_bits
from app.forecasting.multinodal.resolution import Panel
from app.forecasting.multinodal.scaling import Scale, lift
from app.forecasting.multinodal.series import Series
from app.forecasting.multinodal.training import HEADROOM, LOCAL_SETTINGS, Network, Settings, train

SHARE_DAYS = 7


def factors_of(load: Floats, lifts: Floats, usual: Floats) -> tuple[Floats, Mask]:
    """Factors (node, time), and when there was a total to divide by; at other times they are `usual`."""
    lifted = np.maximum(load + lifts[:, None], 0)
    total = lifted.sum(axis=0)
    return np.where(total > 0, lifted / np.where(total > 0, total, 1), usual[:, None]), total > 0


def normalised(factors: Floats) -> Floats:
    """Factors (..., node, time) that add up to 1: they are fitted apart, so they miss it slightly."""
    positive = np.maximum(factors, 0) + 1e-30
    return positive / positive.sum(axis=-2, keepdims=True)


def split_total(total: Floats, factors: Floats, lifts: Floats) -> Floats:
    """Loads (..., node, time) that add up to the total (..., time)."""
    loads: Floats = (total[..., None, :] + lifts.sum()) * normalised(factors) - lifts[:, None]
    return loads


def split_by_mean_share(panel: Panel, total: Floats, origin: int) -> Floats:
    """One forecast of the total (step), split as the week before it was at each time of day."""
    week = slice(max(origin - SHARE_DAYS * panel.per_day, 0), origin)
    lifts = lift(panel.load[:, week])
    lifted = panel.load[:, week] + lifts[:, None]
    same_time = panel.local.second[week, None] == panel.local.second[origin : origin + len(total)]
    sums = lifted @ same_time
    return split_total(total, np.where(sums.sum(axis=0) > 0, sums, lifted.sum(axis=1, keepdims=True)), lifts)


def network_settings(options: SchemeOptions) -> Settings:
    return LOCAL_SETTINGS[options.factor_activation()].changed_by(options.factor_network)


def fit_network(factor: Series, total: Floats, settings: Settings, epochs: int, seed: int) -> State:
    """The thesis's local network: calendar bits and the total in, the factor out."""
    total_scale = Scale.from_zero(total, HEADROOM)
    scale = Scale.from_zero(factor.values[factor.observed], HEADROOM)
    x = np.column_stack([calendar_bits(factor.local)[: len(total)], total_scale.apply(total)])[
        factor.observed
    ]
    y = scale.apply(factor.values[factor.observed])
    network, _ = train(
        settings, (x, y), scale, lambda trial: float(np.abs(trial(x) - y).mean()), epochs=epochs, seed=seed
    )
    return {"network": network.packed(), "total_scale": asdict(total_scale)}


def predict_network(state: State, bits: Floats, total: Floats, positions: Ints) -> Floats:
    """Factors (origin, step) for a forecast total of that shape, at those positions in the bits."""
    network = Network.unpacked(state["network"])
    x = np.column_stack([bits[positions.ravel()], Scale(**state["total_scale"]).apply(total.ravel())])
    return network.scale.undo(network(x)).reshape(total.shape)
