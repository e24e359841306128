"""Capacities, code distribution, rating methods, credit, posting and reliability."""
