"""The point-based solver, for any POMDP with finitely many states, actions and observations.

search                   the main loop, which improves the two bounds in turn
lower_bound              an ordinary process over a finite set of beliefs
upper_bound              alpha vectors, their backups, and the finite-state controller that is made of them
controller_improvement   evaluating a controller, and improving its links
policy_graph             a second way to make a controller, from the lower bound's policy
final_bounds             the bounds that are reported, under the true criterion
tables, kernels          the arrays and the compiled loops that those use
"""
