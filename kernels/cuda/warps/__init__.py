"""Routines in which the 32 lanes of a warp share one item. Each is tested equal to the shared routine."""
