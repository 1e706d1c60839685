"""The serial decoder of plain projects, and what makes and checks its activity lists."""
