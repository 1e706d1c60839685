"""The formats of the public benchmark sets, and their tables of bounds."""
