"""Finds a start for any model."""
