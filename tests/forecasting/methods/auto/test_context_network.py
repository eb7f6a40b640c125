import numpy as np

from app.forecasting.methods.auto.recent_load import context_network as network


def test_gradients_match_finite_differences():
    random = np.random.default_rng(0)
    layers = [random.normal(size=shape) for shape in [(5, 3), (4, 3), (4, 2)]]
    inputs, signals, target, weight = (random.random(shape) for shape in [(9, 4), (9, 2), 9, 9])

    def loss():
        return weight @ np.hypot(network.correction(layers, inputs, signals) - target, 0.1)

    for layer, found in zip(layers, network.gradients(layers, inputs, signals, target, weight), strict=True):
        for place in np.ndindex(layer.shape):
            before = loss()
            layer[place] += 1e-7
            np.testing.assert_allclose((loss() - before) / 1e-7, found[place], atol=1e-4)
            layer[place] -= 1e-7


def test_it_learns_a_weight_that_depends_on_the_context():
    signals, context = np.random.default_rng(0).standard_normal((2, 2000, 1), dtype=np.float32)
    target, inputs = (signals * np.tanh(context))[:, 0], network.inputs_of(signals, context)
    layers = network.fit(inputs, signals, target, np.ones_like(target), steps=200)
    assert np.abs(network.correction(layers, inputs, signals) - target).mean() < 0.3 * np.abs(target).mean()
