"""Decoder A1, and the shortcuts for the neighbours of a rule vector."""
