"""What can be proved of a project without a search."""
