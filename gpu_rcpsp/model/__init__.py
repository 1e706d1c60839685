"""Projects, schedules and results, and what can be said of them without a search."""
