"""The papers' comparisons, run again on public data."""
