"""The engine's view of a project: numbers alone, with every time in ticks."""
