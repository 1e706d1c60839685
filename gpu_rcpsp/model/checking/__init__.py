"""The independent check of a schedule, and what follows from it."""
