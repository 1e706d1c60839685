"""Decodes populations of one problem on one back end."""
