"""The calib command."""
