"""Logger records, and their reduction to a table of measurements."""
