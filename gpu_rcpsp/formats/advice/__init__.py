"""What a reader has to tell besides the project: how it took each part of a file, and what would make it read."""
