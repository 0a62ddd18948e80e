"""The solver of hidden processes. `search` improves two bounds in turn: `beliefs` and `plans`."""
