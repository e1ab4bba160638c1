"""Curve fits: finding a start, and reporting what the data determine."""
