"""What the text of one cell or heading means."""
