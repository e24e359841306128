"""Ratings over the posterior: influence surfaces of every draw, the credit ladder and summaries."""
