"""Studies of a campaign: simulated tests, plans for a real one, and rival runs compared."""
