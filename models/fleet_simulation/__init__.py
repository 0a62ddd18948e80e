"""Monte Carlo simulation of a fleet: the units in service and their successors, perhaps sharing one crew.

simulation  the classes of unit, the units in service, and `simulate_fleet`
crew        a constraint on each period's planned work, and how its slots are given out
kernel      the compiled loop that runs the units through one period
"""
