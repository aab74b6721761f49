"""Messages as bytes. `cli/serve/frames.ts` is the other end, and describes a frame."""

import json
import math
import struct
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError
from ._record import Record

_PREFIX = struct.Struct("<QQ")


def encode(message: Mapping[str, Any]) -> list[bytes]:
    """The pieces of one frame, in order."""
    arrays: list[bytes] = []
    offset = 0

    def plain(value: Any) -> Any:
        nonlocal offset
        if isinstance(value, float) and not math.isfinite(value):
            return {"$number": json.dumps(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, Mapping):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, np.generic):
            return plain(value.item())
        if not isinstance(value, np.ndarray):
            raise InputError(f"Plumb cannot use a value of type {type(value).__name__}")
        stub = {"$array": value.dtype.name, "shape": value.shape, "offset": offset}
        arrays.append(value.astype(value.dtype.newbyteorder("<"), copy=False).tobytes())
        offset += value.nbytes
        return stub

    text = json.dumps(plain(message)).encode()
    return [_PREFIX.pack(len(text), offset) + text, *arrays]


def decode(read: Callable[[int], bytearray]) -> Record:
    """The next message. `read` gives exactly the number of bytes that it is asked for."""
    text_length, arrays_length = _PREFIX.unpack(read(_PREFIX.size))
    text, arrays = read(text_length), read(arrays_length)

    def restored(fields: dict[str, Any]) -> Any:
        if "$number" in fields:
            return float(fields["$number"])
        if "$array" in fields:
            dtype = np.dtype(fields["$array"]).newbyteorder("<")
            return np.frombuffer(arrays, dtype, fields["shape"][0], fields["offset"]).copy()
        return Record({key: _stacked(value) for key, value in fields.items()})

    message: Record = json.loads(text, object_hook=restored)
    return message


def _stacked(value: Any) -> Any:
    """Arrays of one length, such as a parameter's chains, are the rows of a matrix."""
    if not (isinstance(value, list) and value):
        return value
    alike = all(isinstance(row, np.ndarray) and len(row) == len(value[0]) for row in value)
    return np.stack(value) if alike else value
