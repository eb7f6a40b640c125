"""The papers' load methods.

Each of `forecasters/` forecasts one series, as `univariate.py` describes. `multinodal/` makes a method for a
whole grid of it. The other modules are parts that forecasters share.
"""
