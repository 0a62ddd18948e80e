"""Condition-based maintenance by the proportional hazards model (PHM) of Makis and Jardine (1992).

Start at `model`, which holds the parameters, and `process`, which states the optimality equation.

    hazards, conditions     the hazard function, and the Markov chain of conditions (the covariate)
    competing               several failure modes
    lattice, discounted     survival and time in service over each inspection interval
    truncation              the greatest age to which a unit is followed
    numbering               the numbers of the states and of the state-action pairs
    transition_matrix       the transition probabilities of the process
    result                  the optimal policy in maintenance terms
    control_limit           the paper's control-limit rule, to compare with the optimum
    age_policy              age replacement, the baseline that ignores the readings
    constrained_*           the process and the result under a constraint on the failure rate
    imperfect_inspection*   the process and the result when the condition is partially observable
    closing_date            the model until a closing date
    remaining_life          the distribution of remaining useful life
    simulation              simulated lives under a policy
    unit_model              the same unit as a `UnitModel`
"""
