"""From a schedule to a file."""
