"""The nodes and steps that a reply shows, and their sums: the total, the groups and the classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.forecasting.arrays import Floats, Ints, positions
from app.forecasting.inputs.hierarchy import Hierarchy
from app.forecasting.prediction.shares import shares_of
from app.forecasting.reconciliation.given_total import SharedTotal
from app.forecasting.results import Band
from app.forecasting.uncertainty.bands import Bands


@dataclass(frozen=True)
class ShownForecast:
    bands: Bands | SharedTotal
    levels: Sequence[float]
    nodes: tuple[str, ...]
    rows: Ints  # of those nodes in the bands
    steps: slice

    @cached_property
    def values(self) -> Floats:
        return self.bands.values[self.rows, self.steps]

    @cached_property
    def quantiles(self) -> Floats:
        return self.bands.of_nodes(self.levels)[self.rows, :, self.steps]

    @cached_property
    def shares(self) -> Floats:
        return shares_of(self.values)

    def total(self, given: Sequence[float] | None) -> Band:
        """A total that was given comes back to the last digit, which a sum would not."""
        summed = self._sum(np.arange(len(self.nodes)))
        return Band(np.array(given), np.tile(given, (len(self.levels), 1)), summed.share) if given else summed

    def groups(self, hierarchy: Hierarchy) -> dict[str, Band]:
        return {group: self._part(members) for group, members in hierarchy.rows_by_group(self.nodes).items()}

    def classes(self, classes: Mapping[str, Sequence[str]]) -> dict[str, Band]:
        found = {name: positions(members, self.nodes) for name, members in classes.items()}
        return {name: self._part(members[members >= 0]) for name, members in found.items()}

    def _part(self, members: Ints) -> Band:
        """One node keeps its own band, unless it is the whole grid."""
        if len(members) != 1 or len(self.nodes) == 1:
            return self._sum(members)
        [node] = members
        return Band(self.values[node], self.quantiles[node], self.shares[node])

    def _sum(self, members: Ints) -> Band:
        quantiles = self.bands.of_sum(self.levels, self.rows[members])[:, self.steps]
        return Band(self.values[members].sum(axis=0), quantiles, self.shares[members].sum(axis=0))
