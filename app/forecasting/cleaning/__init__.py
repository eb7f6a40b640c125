"""Finds the faults of real meters and mends them on the way into a model. See docs/data-quality.md."""
