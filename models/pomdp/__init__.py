"""A process with readings in place of known states, as a `.pomdp` file describes it."""
