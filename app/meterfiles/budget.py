"""The memory that one upload may take. Each stage pays for what it will need before it allocates it."""

from dataclasses import dataclass

from app.errors import TooLarge
from app.meterfiles import limits

# Peak bytes of memory, from reading through to storing, for each of these.
PER_BYTE = 2  # the text, and the cells' copy of it
PER_CELL = 60
PER_ROW = 20
PER_READING = 120  # that gets a time of its own: a cell of a day per row, or an interval of samples
PER_SHEET_CELL = 120
PER_HEAD_CELL = 200  # the first rows are Python lists
PER_SERIES = 4_000
PER_PARSED_STAMP = 500  # each different text is a few Python objects
PER_PARSED_JSON_BYTE = 30


class OverBudget(TooLarge):
    """A larger budget, if there is one, may do."""


@dataclass
class Budget:
    max_bytes: int = limits.MAX_BYTES  # of the body, and of all that it unpacks to
    memory: int = limits.MAX_MEMORY
    spent: int = 0

    def spend(self, size: int) -> None:
        self.check(size)
        self.spent += size

    def check(self, size: int) -> None:
        """For memory that is soon given back."""
        if self.spent + size > self.memory:
            raise OverBudget(
                f"The upload has too many cells, series or bytes to be read in "
                f"{self.memory // limits.MEBIBYTE:,} MB of memory. Send it in smaller parts."
            )

    def spend_on_table(self, rows: int, columns: int) -> None:
        limits.check_shape(rows, columns)
        self.spend(rows * (PER_ROW + columns * PER_CELL))

    def check_unpacked(self, size: int, packed_size: int) -> None:
        limits.check(size, self.max_bytes, "bytes once unpacked")
        if size > max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION * packed_size):
            raise TooLarge(
                f"The upload unpacks to more than {limits.MAX_EXPANSION} times its size. "
                "Send it as plain CSV, or in parts."
            )
