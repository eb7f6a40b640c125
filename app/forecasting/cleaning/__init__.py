"""Finds the faults of real meters and mends them on the way into a model. See docs/data-quality.md.

grid.py is the way in, and series.py has the steps in order:

1. screening.py looks at each node alone, with the detectors in spikes.py, flats.py and leaps.py. This is the
   costly step. A node's result does not depend on the other nodes' readings.
2. filling.py and shifts.py compare the nodes with each other. They work on the few rows that have gaps or
   look suspect.

conditions.py then says what state each node is in at the origin.
"""
