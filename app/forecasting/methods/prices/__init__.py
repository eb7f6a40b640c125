"""The parts that the price methods share."""
