"""What a forecast may be asked to suppose: other values of the drivers, and a total from elsewhere."""

from dataclasses import dataclass, replace

from app.errors import InvalidInput
from app.forecasting.inputs.dataset import Quantity
from app.forecasting.prediction.recent_data import RecentData
from app.forecasting.wording import listed


@dataclass(frozen=True)
class DriverChange:
    """The `values`, or else the stored ones, times `multiply`, plus `add`."""

    driver: str
    values: tuple[float, ...] | None = None
    multiply: float = 1
    add: float = 0


@dataclass(frozen=True)
class Scenario:
    """It holds for the steps of the reply, and each list has a value for every one of them."""

    total: tuple[float, ...] | None = None
    drivers: tuple[DriverChange, ...] = ()

    def check(self, quantity: Quantity, steps: int) -> None:
        if self.total is not None and quantity != "load":
            raise InvalidInput("total: prices have no total to share out. Leave it out.")
        lists = {"total": self.total} | {f"drivers.{one.driver}.values": one.values for one in self.drivers}
        for name, values in lists.items():
            if values is not None and len(values) != steps:
                raise InvalidInput(
                    f"{name}: it has {len(values)} values, and the forecast has {steps} steps. "
                    "Give one for each step, or set horizon or day to fit."
                )


NO_SCENARIO = Scenario()


def with_changed_drivers(recent: RecentData, scenario: Scenario, steps: slice) -> RecentData:
    """It follows cleaning, which would take a large change for a fault. `steps` count from the origin."""
    inputs = recent.inputs
    if not scenario.drivers or inputs is None:
        return recent
    drivers, known = inputs.drivers.copy(), inputs.driver_known.copy()
    changeable = [name for name, ahead in zip(inputs.driver_names, inputs.known_ahead, strict=True) if ahead]
    for change in scenario.drivers:
        if change.driver not in changeable:
            remedy = f"It reads {listed(changeable)}" if changeable else "Upload some, and train again"
            raise InvalidInput(f"drivers: the model reads no future values of {change.driver!r}. {remedy}.")
        cells = inputs.driver_names.index(change.driver), slice(inputs.past + steps.start, None)
        if change.values is not None:
            drivers[cells], known[cells] = change.values, True
        drivers[cells] = drivers[cells] * change.multiply + change.add
    return replace(recent, inputs=replace(inputs, drivers=drivers, driver_known=known))
