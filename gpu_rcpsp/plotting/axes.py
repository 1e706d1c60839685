"""What the plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from gpu_rcpsp.model.labels import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, BAR, LIMIT = "#1f2933", "#7fb0dc", "#c0392b"


def given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def label(text: str, width: int = 32) -> str:
    """A user's text on one line. It has to be drawn with `**AS_TYPED`."""
    shown = printable(text)
    return shown if len(shown) <= width else shown[: width - 1] + "…"


AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
