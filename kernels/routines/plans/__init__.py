"""The serial decoder of plans."""
