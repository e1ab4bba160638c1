"""The sizes at which `auto` changes its plans."""

DENSE_UP_TO = 300
DENSE_IF_NEEDED_UP_TO = 1500
