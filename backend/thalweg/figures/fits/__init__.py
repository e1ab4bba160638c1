"""A fit as figures, as tables of numbers, and as a report."""
