"""Measurements of accuracy, speed and memory. Each takes the data folder as an argument."""
