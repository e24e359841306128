"""Bayesian inference and sensitivity analysis on a forward function. Knows nothing of bridges."""
