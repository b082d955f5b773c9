"""NumPy and Arrow arrays as native columns, without a Python object for each row."""

import sys
from collections.abc import Iterable
from typing import Any

from ._native import Column


def as_keys(keys: Iterable[Any]) -> Iterable[Any] | Column:
    """A column, if `keys` is an array that has one; else `keys` itself."""
    if isinstance(keys, str | bytes | bytearray):
        raise TypeError("expected an iterable of keys, not one key")
    # An array's library is imported already, and neither is a dependency.
    numpy, arrow = sys.modules.get("numpy"), sys.modules.get("pyarrow")
    if numpy and isinstance(keys, numpy.ndarray):
        if keys.ndim != 1:
            raise ValueError(f"expected an array of one dimension, not {keys.ndim}")
        if keys.dtype.kind not in "iu" or type(keys) is not numpy.ndarray:
            return list(keys.tolist())
        signed = keys.dtype.kind == "i"
        words = keys.astype("int64" if signed else "uint64", copy=False)
        return Column(words.tobytes(), None, b"", signed)
    if arrow and isinstance(keys, arrow.Array | arrow.ChunkedArray):
        return from_arrow(keys)
    return keys


def from_arrow(array: Any) -> Column:
    """Integers, strings or bytes. Nulls become void rows."""
    import pyarrow as pa
    import pyarrow.compute as pc

    kind = array.type.value_type if pa.types.is_dictionary(array.type) else array.type
    text_types = (pa.string(), pa.large_string(), pa.string_view(), pa.null())
    binary_types = (pa.binary(), pa.large_binary(), pa.binary_view())
    is_integer = pa.types.is_integer(kind)
    if not (is_integer or kind in text_types + binary_types or pa.types.is_fixed_size_binary(kind)):
        raise TypeError(f"keys must be strings, bytes or integers, not {kind}")
    array = array.cast(kind)
    signed = pa.types.is_signed_integer(kind)
    array = array.cast(pa.int64() if signed else pa.uint64() if is_integer else pa.large_binary())
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if len(array) == 0:
        return Column(b"", None, b"")

    void_bytes = _rows(array.is_null().cast(pa.uint8()), 1)
    if is_integer:
        return Column(_rows(array, 8), None, void_bytes, signed)
    # A slice shares its parent's data, of which only its own part is to be copied.
    offsets = pa.Array.from_buffers(
        pa.int64(), len(array) + 1, [None, array.buffers()[1]], offset=array.offset
    )
    start, end = offsets[0].as_py(), offsets[-1].as_py()
    text = array.buffers()[2][start:end].to_pybytes() if end > start else b""
    return Column(_rows(pc.subtract(offsets, start), 8), text, void_bytes)


def _rows(array: Any, width: int) -> bytes:
    """The data of an array of fixed width."""
    start = array.offset * width
    data: bytes = array.buffers()[1][start : start + len(array) * width].to_pybytes()
    return data
