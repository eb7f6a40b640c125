"""Quantiles: a forecast, plus a scale times a shape of error. See docs/uncertainty.md."""
