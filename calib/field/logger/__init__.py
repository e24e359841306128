"""Logger records: TOA5, TDMS, CSMIP and plain time series."""
