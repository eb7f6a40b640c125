"""The parts of `auto` for load grids. docs/auto.md shows how they fit together."""
