"""The public functions that take the steps of a run in order."""
