"""The thesis's 9-input local network: calendar bits and the total in, one node's factor out."""

from dataclasses import asdict, replace

import numpy as np

from app.errors import Diverged
from app.forecasting.arrays import Floats, State
from app.forecasting.contract import Fit
from app.forecasting.methods.published.multinodal.options import SchemeOptions
from app.forecasting.methods.published.multinodal.scaling import Scale
from app.forecasting.methods.published.multinodal.search import validation_count
from app.forecasting.methods.published.multinodal.series import Series
from app.forecasting.methods.published.multinodal.training import (
    HEADROOM,
    Network,
    Settings,
    thesis_settings,
    train,
)


def recipe(options: SchemeOptions) -> State:
    """What `fit` needs of the options, as plain data."""
    local = options.factor_network
    return {
        "settings": asdict(thesis_settings(options.factor_activation(), local=True).changed_by(local)),
        "epochs": local.epochs,
        "seed": options.seed,
        "validation_days": options.validation_days if local.search else 0,
    }


def fit(factor: Series, total: Floats, recipe: State) -> Fit:
    total_scale = Scale.from_zero(total, HEADROOM)
    scale = Scale.from_zero(factor.values[factor.observed], HEADROOM)
    x = np.column_stack([factor.bits(), total_scale.apply(total)])[factor.observed]
    y = scale.apply(factor.values[factor.observed])

    def error(network: Network, rows: slice) -> float:
        return float(np.abs(network(x[rows]) - y[rows]).mean())

    def trained(changes: State, rows: slice) -> Network:
        settings = replace(Settings(**recipe["settings"]), **changes)
        limits = {"epochs": recipe["epochs"], "seed": recipe["seed"]}
        return train(settings, (x[rows], y[rows]), scale, lambda trial: error(trial, rows), **limits)[0]

    def validation_error(changes: State) -> float:
        held = factor.per_day * validation_count(recipe["validation_days"], len(y) // factor.per_day)
        try:
            return error(trained(changes, slice(-held)), slice(-held, None))
        except Diverged:
            return np.inf

    chosen = {}
    if recipe["validation_days"]:
        chosen = min(Settings(**recipe["settings"]).neighbours(), key=validation_error)
    state = {"network": trained(chosen, slice(None)).packed(), "total_scale": asdict(total_scale)}
    return Fit(state, 0, chosen)


def predict(state: State, bits: Floats, total: Floats) -> Floats:
    """Factors (origin, step), from the forecast total of that shape and its bits (origin, step, bit)."""
    network = Network.unpacked(state["network"])
    x = np.column_stack([bits.reshape(total.size, -1), Scale(**state["total_scale"]).apply(total.ravel())])
    return network.scale.undo(network(x)).reshape(total.shape)
