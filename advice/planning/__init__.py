"""From a policy to a plan: the work list, the forecast, the spares, and the order of work for a crew with a limit."""
