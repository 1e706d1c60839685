"""What users describe: a `Project` and its parts, in their own names and units."""
