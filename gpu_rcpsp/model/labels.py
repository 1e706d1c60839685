"""Users' text where it is shown."""

import unicodedata


def printable(text: str) -> str:
    """With control characters spelt out, so that an id cannot steer a terminal or break a line."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") else letter for letter in text
    )
