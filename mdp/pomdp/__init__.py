"""Partially observable Markov decision processes (POMDPs), in which a policy sees observations and not states.

process      the general POMDP, `HiddenProcess`. Its public names call an observation a reading
controller   a finite-state controller, which is how a policy for it is held
solution     the controller that a solver found, with bounds on the optimum
stopping     a special case with a faster solver: optimal stopping with renewal
"""
