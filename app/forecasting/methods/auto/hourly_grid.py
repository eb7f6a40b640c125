"""A grid's hourly loads, handed out in blocks of series. The total is one more series, the last."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.forecasting.arrays import Floats, Ints, blocks
from app.forecasting.contract import Inputs, Runner
from app.forecasting.methods.auto.hourly import HOURS, HourlyLayout
from app.forecasting.methods.auto.records import rows_of
from app.forecasting.rowwise import Draft

_BLOCK_VALUES = 150_000
_FEWEST_BLOCKS, _LEAST_BLOCK = 4, 4  # so that a small grid has work for several threads; in series
_MOST_NAMED_NODES = 32  # in a grid of up to this many, the network may learn each node's own ways
_LEAST_SHARE_MEASURED = 0.85  # of the grid's size, for the total to count as measured


@dataclass(frozen=True)
class HourlyLoads:
    load: Floats  # (series, hour)
    weight: Floats  # (series, hour): how much of each hour was measured
    identity: Floats  # (series, named series): 1 where the two are the same


@dataclass(frozen=True)
class SeriesTables:
    """The same on the grid's own intervals. They are drafts until some rows are picked."""

    load: Any
    measured: Any
    identity: Floats

    def by_hour(self, layout: HourlyLayout) -> HourlyLoads:
        return HourlyLoads(*layout.tabulate(self.load, self.measured), self.identity)


class HourlyGrid:
    def __init__(self, inputs: Inputs, layout: HourlyLayout, node_sizes: Floats) -> None:
        self.inputs, self.layout, self.node_sizes = inputs, layout, node_sizes
        self.count = len(inputs.nodes) + 1
        total, total_measured = (
            inputs.load.sum(axis=0),
            inputs.observed_size(node_sizes) > _LEAST_SHARE_MEASURED,
        )
        named = (
            np.arange(self.count) if len(inputs.nodes) <= _MOST_NAMED_NODES else np.array([self.count - 1])
        )
        self.series = SeriesTables(
            Draft(inputs.load).followed_by(total[None]),
            Draft(inputs.observed).followed_by(total_measured[None]),
            (np.arange(self.count)[:, None] == named).astype(np.float32),
        )

    def loads(self, series: Ints) -> HourlyLoads:
        return rows_of(self.series, series).by_hour(self.layout)

    def blocks(self, runner: Runner) -> Iterator[Ints]:
        """Their size depends on the data alone, so the result does not depend on who works on them."""
        even_share = max(math.ceil(self.count / _FEWEST_BLOCKS), _LEAST_BLOCK)
        for block in blocks(self.count, min(_BLOCK_VALUES // (self.layout.days * HOURS), even_share)):
            runner.progress(block.start / self.count)
            yield np.arange(block.start, block.stop)
