"""The primitives that the vector paths are written in."""
