"""Measurements: tables, logger records, their reduction, and modal identification."""
