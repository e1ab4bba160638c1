"""The HTTP service: routes and schemas, with no numerics and no SQL."""
