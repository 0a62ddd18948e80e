"""Replacement by nonparametric predictive inference (Coolen-Schrijner, Coolen and Shaw)."""
