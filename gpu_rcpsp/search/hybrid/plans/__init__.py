"""The default search of a plan."""
