"""Replacement rules: each gives the age at which to replace a unit in any state, and its reason.

    base        what every rule offers, and what an optimal one adds
    unit_model  the optimal rule of any `UnitModel`
    simple      one replacement age, or one alarm limit
    costs       what each kind of replacement costs
    diagram     what a rule gives the decision chart

The rules that belong to one kind of fit are in its file, in `kinds`.
"""
