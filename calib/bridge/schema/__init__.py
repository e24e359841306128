"""The tables of a bridge file, as typed."""
