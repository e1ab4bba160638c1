"""The verdict within bounds and constraints: feasibility, then the active limits and their forces, then curvature."""
