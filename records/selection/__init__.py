"""Choosing a model: the one that was asked for or, under "auto", the one that best predicts held-out lives.

candidates  the ways to fit the records
scoring     how well a model predicts the remaining life
choice      the cross-validation, and the choice
"""
