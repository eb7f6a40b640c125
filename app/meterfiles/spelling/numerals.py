"""The look of a number, and of a missing value."""

import re

LARGEST = 1e30
# These patterns are for both Python and Polars.
NUMBER = (
    r"^\s*[-+\u2212(]?(?:[0-9]+(?:[.,'\u2019\s][0-9]{3}|,[0-9]{2})*(?:[.,][0-9]*)?|[.,][0-9]+)"
    r"(?:[eE][-+]?[0-9]+)?[-)]?\s*$"
)
MISSING = (
    r"(?i)^\s*(|[-\u2013\u2014?*._/]+|n[./]?[ade]\.?|-?nan|nat|null|none|nil|<na>|<null>|\(null\)|\\n"
    r"|s/[di]|k\.? ?a\.?|n\.v\.|missing|no data|not available|undefined|sem dados?|faltante|ausente|nulo"
    r"|sin datos?|manquante?|fehlt|fehlend|unavailable|unknown|bad(?: input)?|i/o timeout"
    r"|shutdown|comm fail|calc failed|scan off|pt created|intf shut|not connect|no sample"
    r"|#n/[ad]|#nv|#[a-z/0]+[!?])\s*$"
)
is_number = re.compile(NUMBER).match
is_missing = re.compile(MISSING).match
