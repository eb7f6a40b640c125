"""The members' forecasts for a block of series, from some origins."""

import numpy as np

from app.forecasting.arrays import Floats, State, blocks
from app.forecasting.blend import network, pooled
from app.forecasting.blend.setting import Setting
from app.forecasting.blend.signals import Evidence, evidence
from app.forecasting.blend.table import WINDOW
from app.forecasting.blend.window import Rows, Scene

# Each is a departure from the pooled regression: its usual weight in the blend, and how far that may vary.
ALTERNATIVES = {"network": (0.7, 0.25), "without own response": (0.0, 0.1)}
_BATCH_CELLS = 12_000


def forecast_block(part: State) -> State:
    """Arrays (series, origin, ...): the pooled forecast by lead, the alternatives to it, and their bounds."""
    setting, origins, count = Setting(**part["setting"]), part["origins"], len(part["load"])
    scene = Scene.of(part["load"], part["seen"], part["response"], part["identity"], setting)
    series = np.arange(count).repeat(len(origins))
    rows, leads = Rows(series, np.zeros_like(series), np.tile(origins, count)), np.arange(part["leads"])
    batches = [
        _forecast(evidence(scene, rows[batch], leads[None]), part["pooled"], leads * 24 / setting.per_day)
        | {"last": scene.load[rows.series[batch], rows.origin[batch] - 1, None]}
        for batch in blocks(len(series), _BATCH_CELLS // (len(leads) + WINDOW))
    ]
    joined = {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
    return {key: array.reshape(count, len(origins), *array.shape[1:]) for key, array in joined.items()}


def _forecast(found: Evidence, model: State, hours: Floats) -> State:
    linear = np.einsum("srl,ls->rl", found.signals, model["linear"][pooled.bands(hours)])
    signals, context = (array.reshape(len(array), -1).T for array in (found.signals, found.context))
    correction = network.correction(model["network"], network.inputs_of(signals, context), signals)
    response = sum(found.signals[found.names.index(name)] for name in ("calendar", "weather"))
    alternatives = np.stack([correction.reshape(linear.shape), -response], axis=1)
    return {
        "pooled": found.base + found.unit * linear,
        "alternatives": alternatives * found.unit[:, None],
        "participation": found.level * found.unit * (found.signals[found.names.index("spread")] + 0.1),
        "unit": found.unit,
        "low": found.low,
        "high": found.high,
    }
