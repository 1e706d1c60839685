"""The search that improves one stretch of a large schedule at a time."""
