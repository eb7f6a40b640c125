"""Altran's multinodal scheme: one forecaster for the total, and a participation factor per node.

`scheme.multinodal` lifts a forecaster of one series (`series.Forecaster`) into a method for a whole grid.
"""
