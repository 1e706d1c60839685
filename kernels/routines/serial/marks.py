"""The working memory of the routines that decode nothing."""

from typing import NamedTuple

from gpu_rcpsp.kernels.routines.dialect import Array


class Marks(NamedTuple):
    mark: Array
    """By task."""
