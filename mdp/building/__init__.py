"""Making a checked table of pairs from arrays, or from a function of the state."""
