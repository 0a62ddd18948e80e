"""Model files that `sojourn new` prints as they stand."""
