"""One run: its request, building its problem, solving it and its result; protocols and plug-ins."""
