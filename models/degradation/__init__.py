"""Condition-based maintenance of a unit that fails when its degradation reaches a failure threshold.

Degradation follows a gamma or a Wiener process. The public names call it `wear`, and the threshold `failure_level`.
"""
