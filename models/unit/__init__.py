"""How one unit ages and fails, whichever model that came from, and the decision to keep or replace it.

    model       `UnitModel`: tables by age and condition, with no costs and no policy
    process     `KeepOrReplace`: its decision process, built once and then priced at any `UnitCosts`
    tabulation  a `UnitModel` from hazard functions

Each source has one function that makes its `UnitModel`: `tabulation.from_lifetimes`, `phm.unit_model.from_lattice`
and `RemainingLifeChain.unit_model`.
"""
