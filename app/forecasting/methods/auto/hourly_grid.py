"""A grid's hourly loads, handed out in blocks of series. The total is one more series, the last."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints, blocks
from app.forecasting.contract import Inputs, Runner
from app.forecasting.methods.auto.hourly import HOURS, HourlyLayout

_BLOCK_VALUES = 150_000
_MOST_NAMED_NODES = 32  # in a grid of up to this many, the network may learn each node's own ways
_LEAST_SHARE_MEASURED = 0.85  # of the grid's size, for the total to count as measured


@dataclass(frozen=True)
class HourlyLoads:
    load: Floats  # (series, hour)
    weight: Floats  # (series, hour): how much of each hour was measured
    identity: Floats  # (series, named series): 1 where the two are the same


class HourlyGrid:
    def __init__(self, inputs: Inputs, layout: HourlyLayout, node_sizes: Floats) -> None:
        self.inputs, self.layout, self.node_sizes = inputs, layout, node_sizes
        self.count = len(inputs.nodes) + 1
        self._total = inputs.load.sum(axis=0)
        self._total_measured = np.einsum("n,nt->t", node_sizes, inputs.observed) > _LEAST_SHARE_MEASURED

    def loads(self, series: Ints) -> HourlyLoads:
        """`series` ascend."""
        total = self.count - 1
        nodes = series[series < total]
        load, measured = self.inputs.load[nodes], self.inputs.observed[nodes]
        if len(nodes) < len(series):
            load, measured = np.vstack([load, self._total]), np.vstack([measured, self._total_measured])
        named = np.arange(self.count) if total <= _MOST_NAMED_NODES else np.array([total])
        identity = (series[:, None] == named).astype(np.float32)
        return HourlyLoads(*self.layout.tabulate(load, measured), identity)

    def blocks(self, runner: Runner) -> Iterator[Ints]:
        """Their size depends on the data alone, so the result does not depend on who works on them."""
        for block in blocks(self.count, _BLOCK_VALUES // (self.layout.days * HOURS)):
            runner.progress(block.start / self.count)
            yield np.arange(block.start, block.stop)
