"""A search in progress: its decoders, metered against its limits, and the best schedule so far."""
