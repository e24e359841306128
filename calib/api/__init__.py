"""What calib/__init__.py exports; the command and the service are thin layers on it."""
