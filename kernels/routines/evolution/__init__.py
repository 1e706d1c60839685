"""What the default search does with a generation once it is decoded."""
