"""From the rows of a table whose roles are known to the parts of a project."""
