"""Three New Zealand substations, for the demo and the examples. README.md beside this file has the credit."""

from pathlib import Path

FILE = Path(__file__).with_name("nz2007.csv")
GRID = {"timezone": "Pacific/Auckland", "resolution": "PT1H", "unit": "kW", "holidays": "NZ"}
