"""Units, errors and the reading of input files."""
