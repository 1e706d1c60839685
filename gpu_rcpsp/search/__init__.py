"""The searches, as array code that runs on NumPy or CuPy."""
