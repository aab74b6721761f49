"""Arrays of NumPy, pandas and Astropy as plain values and a mask."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Beyond this, two integers can be the same float.
_EXACT_INTEGERS = 2**53


def unmasked(array: Any) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The values, of any type, and where they are masked. What pandas calls missing is masked."""
    if hasattr(array, "isna"):
        mask = np.asarray(array.isna())
        # An extension type, such as Int64, would give objects where a value is missing.
        plain = getattr(getattr(array, "dtype", None), "numpy_dtype", None)
        if plain is not None and plain.kind in "biuf":
            return array.to_numpy(plain, na_value=plain.type(0)), mask
        return np.asarray(array), mask
    values = np.asarray(getattr(array, "unmasked", array))
    mask = np.asarray(getattr(array, "mask", False))
    return values, np.broadcast_to(mask if mask.dtype == bool else False, values.shape)


def is_numeric(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "biuf"


def loses_digits(values: NDArray[Any]) -> bool:
    """Whether these are integers, such as a catalogue's identifiers, that floats would merge."""
    return values.dtype.kind in "iu" and bool((abs(values) > _EXACT_INTEGERS).any())


def as_text(values: NDArray[Any], mask: NDArray[np.bool_]) -> list[str | None]:
    cells = zip(values.tolist(), mask.tolist(), strict=True)
    return [None if missing or cell is None else _text(cell) for cell, missing in cells]


def _text(cell: object) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
