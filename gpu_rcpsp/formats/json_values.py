"""Strict JSON: exact decimals, no key given twice, and errors that say where."""

import json
from collections import Counter
from decimal import Decimal
from typing import Any

from gpu_rcpsp.errors import InputError


class _Decimal(Decimal):
    def __repr__(self) -> str:
        """Messages show it as it was typed."""
        return str(self)


def parse(text: str, newest_format: int) -> dict[str, Any]:
    try:
        document = json.loads(text, parse_float=_Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except (ArithmeticError, RecursionError, ValueError):
        raise InputError("the JSON has a number too large or a nesting too deep to read") from None
    version = expect(document, dict, "the file").get("format", 1)
    if not isinstance(version, int | Decimal):
        raise InputError(f"format is {json.dumps(version, default=str)[:40]}, but must be a number, such as 1")
    if version not in range(1, newest_format + 1):
        raise InputError(f"the file has format {version!r}, but this version reads up to format {newest_format}")
    return dict(document)


def expect(value: Any, kind: type, what: str) -> Any:
    if not isinstance(value, kind):
        name = "an object" if kind is dict else "a list"
        raise InputError(f"{what} must be {name}, but is {'missing' if value is None else repr(value)[:40]}")
    return value


def label(value: Any, what: str) -> str:
    """Ids and names are strings, but people write numbers."""
    if type(value) not in (str, int):
        raise InputError(f"{what} must be a string, but is {'missing' if value is None else repr(value)[:40]}")
    return str(value).encode(errors="replace").decode()  # JSON can spell half of a surrogate pair


def render(document: dict[str, Any]) -> str:
    """A line per key, and a line per entry of a list of objects."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def field(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {compact(entry)}" for entry in value) + "\n  ]"
        return compact(value)

    return "{\n" + ",\n".join(f"  {compact(key)}: {field(value)}" for key, value in document.items()) + "\n}\n"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise InputError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is given twice")
    return found
