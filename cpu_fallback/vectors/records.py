"""Records laid out for vector loads."""

from typing import Any

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import Array

CACHE_LINE = 64


def record_type(**fields: tuple[Any, tuple[int, ...]]) -> Any:
    """A dtype from (element type, shape) per field, in which no row crosses a cache line needlessly."""
    formats = [np.dtype(field) for field in fields.values()]
    offsets, end = [], 0
    for field in formats:
        row_bytes = field.base.itemsize * (field.shape[-1] if field.shape else 1)
        alignment = min(row_bytes & -row_bytes, CACHE_LINE)
        offsets.append(end + -end % alignment)
        end = offsets[-1] + field.itemsize
    # An odd number of lines spreads the same field of consecutive records over all cache sets.
    lines = (end + CACHE_LINE - 1) // CACHE_LINE | 1
    layout = {"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": lines * CACHE_LINE}
    return np.dtype(layout, align=True)  # type: ignore[call-overload]


def aligned_records(count: int, dtype: Any) -> Array:
    """Zeros that share no cache line with anything else, so that threads do not slow each other down."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 3 * CACHE_LINE, np.uint8)
    first = CACHE_LINE + -raw.ctypes.data % CACHE_LINE
    return raw[first : first + size].view(dtype)
