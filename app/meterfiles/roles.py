"""Which columns name the nodes, and which hold their values."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from app.errors import InvalidInput
from app.forecasting.arrays import Ints
from app.meterfiles import vocabulary as words
from app.meterfiles.numbers import MISSING, NUMBER
from app.meterfiles.table import Table, matching
from app.meterfiles.time_columns import TimeColumns
from app.meterfiles.units import unit_named
from app.meterfiles.upload import NoTable, Upload, listed
from app.meterfiles.vocabulary import Header

_KEYS = words.NAME | words.POINT | words.AREA | words.ID
_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]*[1-9][0-9]*")
_NOT_LOAD = words.PRICE | words.NOT_POWER
_BEYOND_DOUBT = frozenset(
    {"currency", "eur", "usd", "gbp", "brl", "degrees", "kvar", "kvarh", "mvar", "mvarh"}
)


@dataclass(frozen=True)
class Roles:
    nodes: list[int]
    values: list[int]
    unit: int | None
    spare_keys: list[int]  # columns that might tell series apart


@dataclass(frozen=True)
class RoleFinder:
    table: Table
    time: TimeColumns
    others: list[int]
    upload: Upload

    def find(self, day_columns: list[int] | None) -> Roles:
        options, headers = self.upload.options, self.table.headers
        named = [self.table.find(name, "node_column") for name in options.node_column]
        value = (
            None if options.value_column is None else self.table.find(options.value_column, "value_column")
        )
        taken = {*named, value, *(day_columns or [])}
        free = [index for index in self.others if index not in taken and headers[index].text]
        unit = next((index for index in free if self._holds_units(index)), None)
        keys = [index for index in free if index != unit and self._could_name_nodes(index)]
        nodes = named or self._best_key(keys)
        rest = [index for index in free if index != unit and index not in nodes]
        values = day_columns or ([value] if value is not None else self._values(rest, keys, nodes))
        if len(values) > 1 and not day_columns and self.upload.is_load:
            nodes = []  # a label that every row of a wide table shares
        return Roles(nodes, values, unit, [index for index in keys if index not in nodes])

    @cached_property
    def _counts(self) -> tuple[Ints, Ints]:
        """How many sampled cells of each column are numbers, and how many are other text."""
        sample, width = self.table.sample, len(self.table.names)
        numbers = sample.cast(pl.Float64, strict=False).is_not_null().to_numpy(writable=True)
        texts = np.zeros(len(sample), dtype=bool)
        rest = np.flatnonzero(~numbers)
        cells = sample.gather(rest).fill_null("")
        numbers[rest] = matching(cells, NUMBER)
        texts[rest] = (
            ~numbers[rest] & ~matching(cells, MISSING) & ~cells.is_in(self.upload.options.missing).to_numpy()
        )
        return numbers.reshape(width, -1).sum(axis=1), texts.reshape(width, -1).sum(axis=1)

    def _is_text(self, index: int) -> bool:
        numbers, texts = self._counts
        return bool(texts[index] > 4 * numbers[index])

    @cached_property
    def _is_plain(self) -> bool:
        """`timestamp`, then a column per node. Such a node may be called anything."""
        headers = self.table.headers
        is_described = any(
            headers[index].is_bare_quantity or headers[index].unit_is_sure for index in self.others
        )
        return self._is_stamped and not is_described

    @property
    def _is_stamped(self) -> bool:
        return len(self.time.used) == 1 and self.table.headers[self.time.used[0]].plain == "timestamp"

    @cached_property
    def _stamp_count(self) -> int:
        return self._count_with(None)

    def _count_with(self, key: int | None) -> int:
        """How many different times there are, or pairs of a time and a key."""
        columns = self.time.used + ([] if key is None else [key])
        return (
            pl.DataFrame({str(index): self.table.column(index) for index in columns}).hash_rows().n_unique()
        )

    def _separates(self, index: int) -> bool:
        """More than the repeated autumn hour would explain."""
        return self._count_with(index) > 1.2 * self._stamp_count

    def _holds_units(self, index: int) -> bool:
        name = self.table.headers[index]
        if not self._is_text(index) or name.says_only(_KEYS):
            return False
        examples = set(self.table.examples(index))
        found = [unit_named(text) for text in examples]
        return (
            (name.says(words.UNIT) and any(found))
            or name.says_only(words.UNIT - {"unit"})
            or all(unit and unit.name != "W" for unit in found)
        )

    def _could_name_nodes(self, index: int) -> bool:
        name = self.table.headers[index]
        if name.plain in ("node", "driver", "name") and any(
            other.plain == "value" for other in self.table.headers
        ):
            return True
        if self._is_text(index):
            return not name.says(words.FLAG | words.CALENDAR) and not name.is_bare_quantity
        if not _names_keys(name) or len(self.others) < 2:
            return False
        if not self._counts[1][index] and any(
            _FRACTION.fullmatch(text) for text in self.table.examples(index)
        ):
            return False
        return not self._is_plain or self._separates(index)

    def _numbers_the_rows(self, index: int) -> bool:
        if self.table.headers[index].says(_KEYS - words.ID) or len(set(self.table.examples(index))) < len(
            self.table.examples(index)
        ):
            return False
        return self._stamp_count > 1 and self.table.column(index).n_unique() == len(self.table)

    def _best_key(self, keys: list[int]) -> list[int]:
        """The column that tells the most readings apart. Among equals: a name, then a place, then an id."""
        headers = self.table.headers
        keys = [index for index in keys if not self._numbers_the_rows(index)]
        labelled = [index for index in keys if _rank(headers[index])]
        exact = [index for index in labelled if headers[index].plain in ("node", "driver")]
        if exact or len(labelled) == 1:
            return (exact or labelled)[:1]
        if labelled:
            return [max(labelled[:20], key=lambda index: (self._count_with(index), _rank(headers[index])))]
        separating = [index for index in keys[:20] if self._separates(index)]
        if separating:
            return [max(separating, key=self._count_with)]
        return (
            []
            if self.table.has_header or self.upload.options.node
            else [i for i in keys[:1] if i < self.time.used[0]]
        )

    def _values(self, rest: list[int], keys: list[int], nodes: list[int]) -> list[int]:
        headers = self.table.headers
        if nodes and (exact := [index for index in rest if headers[index].plain == "value"]):
            return exact[:1]
        # A word in a plain file's only row is a bad value, not a column of notes.
        is_strict = self._is_stamped and not nodes and (len(self.table) < 3 or len(rest) == 1)
        found = [
            index
            for index in rest
            if (not self._is_text(index) and index not in keys)
            or headers[index].is_bare_quantity
            or (is_strict and not headers[index].says(words.FLAG | _KEYS - words.POINT - words.AREA))
        ]
        found = [index for index in found if not self._is_something_else(headers[index], bool(nodes))]
        if not self._is_plain:
            found = [index for index in found if self._is_filled(index)] or found
        if not found:
            raise NoTable(
                f"None of the columns {listed(list(self.table.names))} holds {self.upload.destination.kind} values. "
                "Name one in `value_column`."
            )
        return found if len(found) == 1 else self._narrowed(found, nodes)

    def _is_filled(self, index: int) -> bool:
        return bool(self._counts[0][index] or self.table.headers[index].says(words.QUANTITY)) or bool(
            matching(self.table.column(index), "[0-9]").any()
        )

    def _is_something_else(self, name: Header, is_long: bool) -> bool:
        if self._is_plain and not is_long:
            if self.upload.is_load and name.says_only(_NOT_LOAD | words.FLAG):
                self.upload.warn(
                    f"{name.text!r} was read as a node. If it is not load, name it in `ignore_column`."
                )
            return self.upload.is_load and name.says(_BEYOND_DOUBT) and len(name.words) > 1
        if name.says_only(words.CALENDAR | {"index", "unnamed", "0"}) or (
            name.says(words.FLAG) and not name.unit
        ):
            return not (name.says(words.PRICE) and not self.upload.is_load)
        is_priced = name.says(words.PRICE) and not name.unit_is_sure
        return self.upload.is_load and (is_priced or name.says(words.NOT_POWER))

    def _narrowed(self, found: list[int], nodes: list[int]) -> list[int]:
        """Several columns of numbers are a node each, unless they are different things measured at one place."""
        headers, kind = self.table.headers, self.upload.destination.kind
        is_one_place = bool(nodes or self.upload.options.node)
        if (self._is_plain and not is_one_place) or (kind == "driver" and not self.upload.options.node):
            return found
        if kind != "load":
            prices = [index for index in found if headers[index].says(words.PRICE)]
            return (
                prices
                if len(prices) == 1 and is_one_place
                else found
                if not is_one_place
                else self._refuse(found)
            )
        is_mixed = any(
            headers[index].says(words.NOT_MEASURED) or headers[index].is_outflow for index in found
        )
        loads = [index for index in found if headers[index].says(words.QUANTITY) or headers[index].unit]
        loads = [index for index in loads if not headers[index].is_outflow]
        has_bare = any(headers[index].is_bare_quantity for index in found)
        if len(loads) == 1 and not headers[loads[0]].says(words.NOT_MEASURED):
            is_alone = all(index in loads or headers[index].is_outflow for index in found)
            if is_alone or (is_one_place and (nodes or has_bare) and not (self._is_stamped and not nodes)):
                left = listed([headers[index].text for index in found if index not in loads])
                self.upload.warn(
                    f"{headers[loads[0]].text!r} was read, and not {left}. To change that, set `value_column`."
                )
                return loads
        are_places = not has_bare and not any(headers[index].says(words.QUANTITY) for index in found)
        is_label = len(nodes) == 1 and are_places and self.table.column(nodes[0]).n_unique() == 1
        is_wide = not is_one_place or (
            is_label and not self.upload.options.node_column and not self.upload.options.node
        )
        if is_wide and not is_mixed and not (has_bare and not self._is_stamped):
            return found
        return self._refuse(found)

    def _refuse(self, found: list[int]) -> list[int]:
        raise InvalidInput(
            f"The file holds several series where one is expected: {listed([self.table.names[i] for i in found], 30)}. "
            "Name the one to read in `value_column`."
        )


def _names_keys(name: Header) -> bool:
    """Such as `zone_id` or `Meter`, but not `zone_01` or `Meter B`."""
    return (
        name.says_only(_KEYS) or name.plain.endswith(" id") or name.plain.startswith(("id ", "cod ", "code "))
    )


def _rank(name: Header) -> int:
    if not name.says(_KEYS):
        return 0
    return 1 + 4 * name.says(words.NAME) + 2 * name.says(words.POINT) + name.says(words.AREA)
