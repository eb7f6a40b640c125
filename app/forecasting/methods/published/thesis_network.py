"""The thesis's networks: their published settings, and training by backpropagation with momentum."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from app.errors import Diverged
from app.forecasting.arrays import Floats
from app.forecasting.learners.neural.activations import Activation
from app.forecasting.learners.neural.backpropagation import backpropagate
from app.forecasting.learners.neural.perceptron import Perceptron
from app.forecasting.learners.neural.stopping import keep_best
from app.forecasting.learners.scaling import Scale
from app.forecasting.methods.published.scheme_options import MOST_RATE, ThesisNetworkOptions

HEADROOM = 0.9  # the largest load's scaled value: most activations never reach 1
_MOST_STEPS = 20_000_000  # patterns shown to one network, whatever the window and the epochs
_CHECKPOINTS = 50
_UNLEARNED = 0.85  # of a constant's error, on data where a straight line halves it


@dataclass(frozen=True)
class NetworkSettings:
    activation: Activation
    hidden: int
    rate: float
    momentum: float
    c: float
    tolerance: float
    fraction: float = 1.0

    def changed_by(self, options: ThesisNetworkOptions) -> Self:
        return replace(
            self, **options.model_dump(include=set(ThesisNetworkOptions.model_fields), exclude_none=True)
        )

    def neighbours(self) -> list[dict[str, Any]]:
        """What a search tries: these settings, and those with half the units or a lower or higher rate."""
        sizes = sorted({self.hidden, max(self.hidden // 2, 1)})
        rates = sorted({self.rate / 4, self.rate, min(2 * self.rate, MOST_RATE)})
        return [{"hidden": size, "rate": rate} for size in sizes for rate in rates]


# Hidden units, rate, momentum, c and tolerance: of the global network (table 7.1), and of the local ones
# (tables 7.2 and 7.3, which agree).
_THESIS = {
    "gaussian": ((27, 0.4, 0.6, 0.7, 0.023), (12, 0.5, 0.5, 1.1, 0.05)),
    "reciprocal-multiquadric": ((48, 0.5, 0.6, 0.5, 0.023), (25, 0.5, 0.5, 1.1, 0.06)),
    "inverse-reciprocal-multiquadric": ((33, 0.4, 0.9, 0.9, 0.023), (17, 3.0, 0.5, 1.2, 0.06)),
    "sech": ((51, 1.0, 0.7, 0.4, 0.020), (25, 1.5, 0.9, 1.0, 0.06)),
    "reciprocal-sech": ((51, 1.0, 0.7, 0.4, 0.021), (12, 0.6, 0.5, 0.4, 0.06)),
    "sigmoid": ((30, 4.5, 0.9, 0.9, 0.023), (20, 5.0, 0.5, 1.1, 0.06)),
}


def thesis_settings(activation: Activation, *, local: bool = False) -> NetworkSettings:
    return NetworkSettings(activation, *_THESIS[activation][local])


@dataclass(frozen=True)
class ScaledPerceptron:
    """A trained perceptron, with the scale of its output."""

    shape: Perceptron
    weights: Floats
    scale: Scale

    def __call__(self, x: Floats) -> Floats:
        return self.shape.predict(self.weights, x)


def train(
    settings: NetworkSettings,
    patterns: tuple[Floats, Floats],
    scale: Scale,
    error_of: Callable[[ScaledPerceptron], float],
    *,
    epochs: int,
    seed: int,
) -> tuple[ScaledPerceptron, dict[str, Any]]:
    """The checkpoint with the least `error_of`, and what to tell of it."""
    x, y = patterns
    shape = Perceptron(x.shape[1], settings.hidden, settings.activation, settings.c, linear_output=False)
    rng = np.random.default_rng(seed)
    epochs = min(epochs, _MOST_STEPS // len(y))
    stride = max(epochs // _CHECKPOINTS, 1)
    learning = {name: getattr(settings, name) for name in ("rate", "momentum", "fraction", "tolerance")}
    # The thesis's start, all positive, can leave the output on a flat part of the activation for good.
    starts = {"uniform": rng.uniform(0, 1, shape.size), "centred": shape.random_weights(rng)}
    for start, weights in starts.items():
        optimiser = backpropagate(shape, weights, x, y, rng=rng, stride=stride, **learning)
        best = keep_best(
            optimiser, lambda w: error_of(ScaledPerceptron(shape, w, scale)), epochs=epochs // stride
        )
        network = ScaledPerceptron(shape, best.weights, scale)
        if not scale.span or np.abs(network(x) - y).mean() <= _most_error(x, y, settings.tolerance):
            return network, asdict(settings) | {"start": start, "kept_epoch": best.epoch * stride}
    raise Diverged(
        f"The {settings.activation} network, at rate {settings.rate:g} and momentum {settings.momentum:g}, "
        "fits its data little or no better than a constant does. Lower the rate (or raise a very low one), "
        "raise the epochs, or use the search."
    )


def _most_error(x: Floats, y: Floats, tolerance: float) -> float:
    """The mean error above which a network has not learned. Noise may be fitted by a constant; a load not."""
    biased = np.column_stack([x, np.ones(len(x))])
    constant = float(np.abs(y - y.mean()).mean())
    line = float(np.abs(y - biased @ np.linalg.lstsq(biased, y)[0]).mean())
    return max(_UNLEARNED * constant, tolerance) if line < constant / 2 else constant + tolerance
