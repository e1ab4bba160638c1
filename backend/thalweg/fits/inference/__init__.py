"""What the data say about the parameters and the curve."""
