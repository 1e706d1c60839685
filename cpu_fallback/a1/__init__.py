"""The vector paths of decoder A1."""
