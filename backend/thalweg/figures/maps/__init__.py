"""The layers of a map: its ground, its region, the forces at the answer, and a method's state at one moment."""
