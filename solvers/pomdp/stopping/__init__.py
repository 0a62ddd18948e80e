"""The solver of partially observable stopping problems. It works stage by stage, since a cycle never goes back.

refinement    the main loop, which makes the grid finer until the bounds are close
belief_grid   a finite set of beliefs for each stage, between which all other beliefs are interpolated
lower_bound   the process over those beliefs, whose optimum is a lower bound
upper_bound   a finite-state controller that follows that optimum, whose cost is an upper bound
"""
