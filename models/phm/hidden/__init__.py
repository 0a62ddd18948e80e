"""Proportional hazards with noisy readings in place of known conditions.

readings      the matrix of readings, and the belief that they lead to
grid          a finite set of beliefs for each age, among which every other belief is shared
lower         the process over those beliefs, whose optimum is a lower bound
controller    a finite controller that follows that optimum, and its process, whose cost is an upper bound
refinement    finer grids until the bounds meet
result        the policy in maintenance terms
"""
