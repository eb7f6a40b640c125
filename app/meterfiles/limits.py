"""How large an upload may be. A year of 5-minute data for 100 nodes is 10.5 million readings."""

from app.errors import TooLarge

MEBIBYTE = 2**20
MAX_BYTES = 1024 * MEBIBYTE
MAX_MEMORY = 3072 * MEBIBYTE
MAX_EXPANSION = 200  # meter data packs 5 to 30 times, a bomb about 1,000
FREE_EXPANSION_BYTES = 32 * MEBIBYTE  # up to here, any packing is accepted
MAX_MEMBERS = 2_000
MAX_ARCHIVE_DEPTH = 3
MAX_ROWS = 30_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
MAX_WORKBOOK_TEXTS = 10_000_000
MAX_CELL_LENGTH = 32_767
MAX_SERIES = 100_000
MAX_NESTING = 32
MAX_YEARS = 50
FIRST_YEAR, LAST_YEAR = 1950, 2099

TOO_DEEP = f"The upload is nested more than {MAX_NESTING} levels deep. Send flatter records."


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLarge(f"The upload has more than {limit:,} {what}. Send it in smaller parts.")


def check_shape(rows: int, columns: int) -> None:
    check(columns, MAX_COLUMNS, "columns")
    check(rows, MAX_ROWS, "rows")
    check(rows * columns, MAX_CELLS, "cells")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise TooLarge(TOO_DEEP)
