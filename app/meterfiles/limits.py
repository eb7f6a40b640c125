"""How large an upload may be."""

MAX_BYTES = 1024 * 2**20
