"""Cells to a table: its header, and its rows of data."""
