"""Models with a continuous state. The solver discretises the state, and reports the discretisation error."""
