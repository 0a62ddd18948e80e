"""Building and checking a process's table of state-action pairs, from arrays or from a function of the state."""
