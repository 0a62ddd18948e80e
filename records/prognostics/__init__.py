"""Prognostics: from a unit's readings to its remaining useful life, and to a Markov chain of such forecasts.

`fitters` prepares the `sensors` and makes each `estimate`. The forecast comes from a degradation path that runs
`to_threshold`, or is `learned` by regression. `moments`, `next_step` and `calibration` turn it into a chain.
"""
