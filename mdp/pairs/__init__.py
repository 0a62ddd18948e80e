"""The table of state-action pairs, and what can be read from it without choosing a policy."""
