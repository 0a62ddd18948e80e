"""The proportional hazards replacement model of Makis and Jardine (1992).

Start at `model`, which holds the parameters, and `process`, which states the decisions.

    conditions        the Markov chain of conditions
    lattice, horizon  what happens to a unit that is left alone, and how far in age it is followed
    numbering         the numbers of states and of state-action pairs
    transition_matrix the transition rows of the process
    result            the optimal policy in maintenance terms
    control_limit     the paper's rule, to compare with the optimum
    age_policy        the baseline that ignores the readings
    discounted        the lattice under a discount
    limited_process, constrained_result         the same decisions under a limit on failures
    imperfect_inspection, imperfect_inspection_result     a partially observable condition
    simulation, remaining_life, unit_model  further questions about the same units
"""
