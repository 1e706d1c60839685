"""Studies: many instances, seeds and methods."""
