"""Processes whose state is known only through readings: the `process`, a `controller` for it, and the `solution`."""
