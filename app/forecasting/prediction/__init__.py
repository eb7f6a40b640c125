"""From a fitted model and the latest readings to the expected load of every node."""
