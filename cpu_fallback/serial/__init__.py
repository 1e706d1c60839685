"""The vector paths of the serial decoder."""
