"""The durable queue's workers, local or on Dask."""
