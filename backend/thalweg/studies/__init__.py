"""What is done with solvers: runs, fits, benchmarks, profiles, basins and the papers' experiments."""
