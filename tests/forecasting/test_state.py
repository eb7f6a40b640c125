from dataclasses import dataclass, field

import numpy as np

from app.forecasting.arrays import Floats
from app.forecasting.state import from_state, stored_as, to_state


@dataclass(frozen=True)
class Layer:
    weights: Floats = field(metadata=stored_as("w"))


@dataclass(frozen=True)
class Network:
    layers: list[Layer]
    by_node: dict[str, Layer | None]
    added_later: Layer | None = None


def test_typed_state_is_stored_plain_under_its_released_keys_and_comes_back():
    weights = np.ones(2)
    state = to_state(Network([Layer(weights)], {"a": None, "b": Layer(weights)}))
    assert state == {
        "layers": [{"w": weights}],
        "by_node": {"a": None, "b": {"w": weights}},
        "added_later": None,
    }
    network = from_state(Network, state)
    assert network.layers[0].weights is network.by_node["b"].weights is weights


def test_a_field_that_an_older_file_lacks_takes_its_default():
    assert from_state(Network, {"layers": [], "by_node": {}}) == Network([], {})
