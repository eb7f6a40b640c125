"""Events are taken out of the history before a model sees it, and put back into its forecast."""
