"""From a bridge load test to load ratings with honest uncertainty."""

__version__ = "0.1.0"
