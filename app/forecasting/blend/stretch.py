"""A stretch of a grid's data, handed out as blocks of series. The total is one more series, the last."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.forecasting.arrays import Floats, Ints, State, blocks
from app.forecasting.blend.setting import Setting
from app.forecasting.blend.table import Layout
from app.forecasting.contract import Inputs

_BLOCK_CELLS = 150_000
_NAMED_NODES = 32  # in a grid of up to this many, the network may learn each node's own ways
_ENOUGH = 0.85  # of the grid's size must be measured for the total to count as measured


class Stretch:
    def __init__(self, inputs: Inputs, layout: Layout, state: State) -> None:
        self.inputs, self.layout = inputs, layout
        self.setting = Setting.of(inputs, layout, state["vocabulary"])
        self.count = len(inputs.nodes) + 1
        self._total = inputs.load.sum(axis=0)
        self._total_measured = np.einsum("n,nt->t", state["shares"], inputs.observed) > _ENOUGH

    def table(self, series: Ints) -> tuple[Floats, Floats]:
        """Loads and weights (series, cell). `series` ascend."""
        nodes = series[series < self.count - 1]
        load, measured = self.inputs.load[nodes], self.inputs.observed[nodes]
        if len(nodes) < len(series):
            load, measured = np.vstack([load, self._total]), np.vstack([measured, self._total_measured])
        return self.layout.tabulate(load, measured)

    def identity(self, series: Ints) -> Floats:
        named = np.arange(self.count) if self.count <= _NAMED_NODES + 1 else np.array([self.count - 1])
        marks: Floats = (series[:, None] == named).astype(np.float32)
        return marks

    def parts(self) -> Iterator[tuple[Ints, State]]:
        """Blocks whose size depends on the data alone, so the result does not depend on who works on them."""
        for block in blocks(self.count, _BLOCK_CELLS // (self.layout.days * self.layout.per_day)):
            series = np.arange(block.start, block.stop)
            load, seen = self.table(series)
            yield series, {"load": load, "seen": seen, "setting": vars(self.setting)}


def between(inputs: Inputs, start: int, end: int) -> Inputs:
    """The positions from `start` to `end`."""
    span = slice(start, end)
    return replace(
        inputs,
        times=inputs.times[span],
        load=inputs.load[:, span],
        observed=inputs.observed[:, span],
        drivers=inputs.drivers[:, span],
        driver_known=inputs.driver_known[:, span],
    )
