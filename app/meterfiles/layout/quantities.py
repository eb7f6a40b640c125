"""The voltages, currents and reactive power that stand beside active power, as columns or as tags."""

import re

from app.meterfiles.spelling.units import unit_named
from app.meterfiles.spelling.vocabulary import Header

_SYMBOL = re.compile(r"k?v|k?a|amps?|hz|pf|[km]?va(?:rh?|h)?|volts?|current|freq")
_IN_BRACKETS = re.compile(r"[(\[](k?V|k?A|Hz)[)\]]")
_VOLTS = re.compile(r"[(\[]k?V[)\]]")


def other_quantities(names: list[Header]) -> list[bool]:
    """`T1 A` is a current beside `T1 MW`, and so is `I (A)` beside `U (V)`. Alone, either may be a place."""
    parts = [name.plain.rpartition(" ") for name in names]
    with_power = {stem for stem, _, last in parts if unit_named(last)}
    is_a_meter = any(name.unit_is_sure for name in names) and any(_VOLTS.search(name.text) for name in names)
    return [
        name.unit is None
        and bool(
            (stem in with_power and _SYMBOL.fullmatch(last))
            or (is_a_meter and _IN_BRACKETS.search(name.text))
        )
        for name, (stem, _, last) in zip(names, parts, strict=True)
    ]
