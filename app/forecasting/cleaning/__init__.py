"""Finds the faults of real meters and mends them on the way into a model. See docs/data-quality.md.

grid.py is the way in, and series.py has the steps in order:

1. screening.py looks at each node alone, with misreadings.py, spikes.py, flats.py and excursions.py. This is
   the costly step, and a node's result can be kept until it gets a new reading.
2. filling.py, shifts.py, renames.py and transfers.py compare the nodes with each other. They work on the few
   rows that have gaps or look suspect.

conditions.py then says what state each node is in at the origin.
"""
