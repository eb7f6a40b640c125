"""Nodalcast: day-ahead load forecasts for a grid and each of its nodes."""
