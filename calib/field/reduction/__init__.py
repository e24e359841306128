"""From logger records to a table of measurements."""
