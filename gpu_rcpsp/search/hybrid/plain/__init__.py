"""The default search of a plain project."""
