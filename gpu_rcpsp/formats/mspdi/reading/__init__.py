"""From a file to a project."""
