"""Vehicles, lanes, and their worst placement on influence lines and surfaces."""
