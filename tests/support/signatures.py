"""Signatures of compiled libraries' functions."""

import inspect
import re


def signature_of(function):
    """Cython's functions have theirs only as the first line of their documentation, with C types."""
    written = re.match(r"[\w.]+\((.*?)\)( ->.*)?$", (function.__doc__ or "").partition("\n")[0])
    if inspect.isfunction(function) or not written:
        return inspect.signature(function)
    parameters = re.sub(r"\b\w+ (?=\w)|: *\w+", "", written[1])
    return inspect.signature(eval(f"lambda {parameters}: None"))
