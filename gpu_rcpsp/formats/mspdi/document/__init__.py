"""The XML itself, and how MS Project spells values in it."""
