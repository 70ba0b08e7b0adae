"""A path that is given: its shape, the cost of keeping to it, and detours round what is on it."""
