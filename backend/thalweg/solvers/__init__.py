"""The optimization methods, their parts and the driver that runs them."""
