"""The campaign file, and its stages as dask tasks."""
