"""From cleaned readings to the inputs of a method, in the same way for training and for forecasting."""
