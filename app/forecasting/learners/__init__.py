"""Regressions, networks and ARIMA models that methods share. They know nothing of grids."""
