"""Replacement models in which each replacement renews the unit, so that the renewal reward theorem applies.

The subpackages hold age, block and opportunity replacement, and nonparametric predictive inference. The modules hold
what they share. The proportional hazards and degradation models use those too.
"""
