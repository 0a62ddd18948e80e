"""Distributions of the age at failure, and the integrals that models take of them."""
