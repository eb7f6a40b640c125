"""Cells to readings: numbers, units, registers and sums."""
