"""Facts about a table's columns, each worked out when first needed."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from app.meterfiles.spelling.numerals import MISSING, NUMBER
from app.meterfiles.tables.table import Table, matching
from app.meterfiles.upload import Upload

_SECONDS = re.compile(r"[0-9]:[0-9]{2}:([0-9]{2})")
_FEW_SECONDS = 12


@dataclass(frozen=True)
class Survey:
    table: Table
    time: list[int]
    others: list[int]
    upload: Upload

    @cached_property
    def _counts(self) -> tuple[list[int], list[int]]:
        """How many sampled cells of each column are numbers, and how many are other text."""
        sample, width = self.table.sample, len(self.table.names)
        numbers = sample.cast(pl.Float64, strict=False).is_not_null().to_numpy(writable=True)
        texts = np.zeros(len(sample), dtype=bool)
        rest = np.flatnonzero(~numbers)
        cells = sample.gather(rest)
        numbers[rest] = matching(cells, NUMBER)
        texts[rest] = ~numbers[rest] & matching(cells, r"\S") & ~matching(cells, MISSING)
        if self.upload.recipe.missing:
            texts[rest] &= ~cells.is_in(self.upload.recipe.missing).fill_null(False).to_numpy()
        return numbers.reshape(width, -1).sum(axis=1).tolist(), texts.reshape(width, -1).sum(axis=1).tolist()

    def has_text(self, index: int) -> bool:
        return self._counts[1][index] > 0

    def is_text(self, index: int) -> bool:
        """With a fair share of numbers, a column is values with faults in it."""
        numbers, texts = self._counts
        return texts[index] > 4 * numbers[index]

    def has_digits(self, index: int) -> bool:
        return self._counts[0][index] > 0 or bool(matching(self.table.column(index), "[0-9]").any())

    def is_stored(self, index: int) -> bool:
        """Whether the grid already has a series of this column's name."""
        name, known = self.table.headers[index], self.upload.destination.known_intervals
        return name.text in known or name.label in known

    @cached_property
    def is_stamped(self) -> bool:
        return {self.table.headers[index].plain for index in self.time} - {"issued at"} == {"timestamp"}

    @cached_property
    def is_plain(self) -> bool:
        """`timestamp`, then a column per node. Such a node may be called anything."""
        headers = (self.table.headers[index] for index in self.others)
        return self.is_stamped and not any(name.is_bare_quantity or name.unit_is_sure for name in headers)

    @cached_property
    def is_sampled(self) -> bool:
        """Whether the stamps fall on any second of the minute."""
        texts = (text for index in self.time for text in self.table.examples(index))
        return len({match[1] for text in texts if (match := _SECONDS.search(text))}) > _FEW_SECONDS

    @cached_property
    def time_count(self) -> int:
        return self._different(self.time)

    def count_with(self, *keys: int) -> int:
        """How many different rows the times and these columns make."""
        return self._different([*self.time, *keys])

    def separates(self, key: int) -> bool:
        """Whether the column tells apart more rows than the repeated autumn hour would explain."""
        return self.count_with(key) > 1.2 * self.time_count

    def _different(self, columns: list[int]) -> int:
        return (
            pl.DataFrame({str(index): self.table.column(index) for index in columns}).hash_rows().n_unique()
        )
