"""The load that switches add. It is taken out before the other models see a series, and put back after."""

from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.arrays import DAY, HOUR, Floats, Ints
from app.forecasting.contract import Inputs
from app.forecasting.methods.auto.switches import triggers
from app.forecasting.rowwise import Draft, finished


@dataclass(frozen=True)
class Switches:
    node: Ints  # (switch)
    triggers: Floats  # (switch, 2, 3): it is on while both hold
    load: Floats  # (switch, hour of the day): what it then adds, in the grid's unit

    def described(self, inputs: Inputs) -> dict[str, list[str]]:
        by_node: dict[str, list[str]] = {}
        for node, pair, load in zip(self.node, self.triggers, self.load, strict=True):
            when = [
                triggers.described(one, inputs.driver_names) for one in pair if np.isfinite(one[1:]).any()
            ]
            text = f"up to {load[np.abs(load).argmax()]:+.4g} {' and '.join(when)}"
            by_node.setdefault(inputs.nodes[node], []).append(text)
        return by_node


class SwitchedLoad:
    """Of some inputs, at all their times."""

    def __init__(self, switches: Switches | None, inputs: Inputs) -> None:
        self._nodes = np.unique(switches.node) if switches else np.zeros(0, np.int64)
        self._load = np.zeros((len(self._nodes), len(inputs.times)))
        if switches:
            variables, hour = (
                triggers.variables_of(inputs),
                inputs.calendar.clock.local(inputs.times) % DAY // HOUR,
            )
            rows = np.searchsorted(self._nodes, switches.node)
            for row, pair, load in zip(rows, switches.triggers, switches.load, strict=True):
                self._load[row] += triggers.holds(pair, variables).all(axis=0) * load[hour]

    def taken_out(self, inputs: Inputs) -> Inputs:
        if not self._nodes.size:
            return inputs
        load = Draft(inputs.load)
        for node, switched in zip(self._nodes.tolist(), self._load, strict=True):
            load.edit(node)[:] -= switched[: inputs.past]
        return replace(inputs, load=finished(load))

    def put_back(self, forecasts: Floats, steps: Ints) -> Floats:
        """Into forecasts (origin, node, step) of the positions `steps` (origin, step)."""
        with_switches = forecasts.copy()
        with_switches[:, self._nodes] += self._load[:, steps].swapaxes(0, 1)
        return with_switches
