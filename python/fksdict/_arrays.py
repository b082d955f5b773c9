"""Answers as NumPy arrays."""

import re
import warnings
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from ._native import Column, Reader
from ._settings import InputWarning

# A number or a list of them, as a table's column or a file's field is stored.
_NUMERALS = re.compile(rb"\[?-?\d[-+\d.,e ]*\]?")
_AS_TEXT = (
    'to store numbers, build it with value_type="float32" or another (for the command, '
    "--value-type); to read text, open it with text=True, and parse what get_arrow gives"
)


def presence(
    reader: Reader, keys: Iterable[Any] | Column, missing: Any, dtype: Any, threads: int | None
) -> Any:
    found = np.frombuffer(reader._presence(keys, threads), "bool")
    return found if dtype is None else found.astype(dtype)


def ids(
    reader: Reader, keys: Iterable[Any] | Column, missing: Any, dtype: Any, threads: int | None
) -> Any:
    found = np.frombuffer(reader._ids(keys, threads), "int64")
    if missing is None and dtype is None:
        return found
    dtype = np.dtype("int64" if dtype is None else dtype)
    if dtype.kind not in "iuf":
        raise TypeError(f"an index gives ids, which {dtype} cannot hold")
    most = 2 ** (np.finfo(dtype).nmant + 1) if dtype.kind == "f" else np.iinfo(dtype).max
    if found.max(initial=0) > most:
        raise OverflowError(f"the id {found.max()} does not fit in {dtype}")
    absent, converted = found < 0, found.astype(dtype, copy=False)
    converted[absent] = _filler(missing, dtype)
    return converted


def rows(
    reader: Reader, keys: Iterable[Any] | Column, missing: Any, dtype: Any, threads: int | None
) -> Any:
    name = reader._value_type
    stored = None if name is None else np.dtype(name).newbyteorder("<")
    if dtype is None and stored is None:
        raise TypeError(
            f"this map records no type, so it needs dtype=, that of the numbers whose bytes it "
            f"holds; {_AS_TEXT}"
        )
    dtype = np.dtype(stored if dtype is None else dtype)
    if stored is not None and dtype.base.kind in "iufb" and dtype.base != stored:
        message = (
            f"the values are rows of {stored}, and their bytes are read as {dtype.base}; leave out "
            "dtype=, and convert the result with astype"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    if dtype.hasobject or dtype.itemsize == 0:
        raise TypeError(f"values cannot be read as {dtype}; give a dtype of a fixed width")

    def missing_row(length: int | None) -> Any:
        if length is None and not dtype.shape and len(reader) > 0:
            raise ValueError(
                "no key was found, and this keyless map does not tell how long its values are; "
                f'give a row\'s shape, as in dtype=("{dtype}", 64)'
            )
        if length is not None and length % dtype.itemsize:
            raise ValueError(
                f"the values have {length} bytes, which is no row of {dtype}; {_AS_TEXT}"
            )
        shape = dtype.shape or ((length or 0) // dtype.itemsize,)
        return np.full(shape, _filler(missing, dtype.base), dtype.base)

    data, count, row = reader._rows(keys, threads, missing_row)
    may_be_text = stored is None and dtype.base.kind in "iufc" and dtype.base.itemsize > 1
    if may_be_text and _is_text(reader, data, row):
        raise ValueError(f"the values are numbers as text, not the bytes of {dtype}; {_AS_TEXT}")
    return np.frombuffer(data, dtype.base).reshape(count, *row.shape)


def _is_text(reader: Reader, data: memoryview, missing: Any) -> bool:
    """A number's bytes can be digits by chance, so other values must be too."""
    width = missing.nbytes or 1
    rows = (bytes(data[at : at + width]) for at in range(0, min(len(data), 1024 * width), width))
    found = next((row for row in rows if row != missing.tobytes()), b"")
    if not _NUMERALS.fullmatch(found):
        return False
    if reader.info()["keyless"]:
        return width >= 4
    return all(_NUMERALS.fullmatch(reader.view(key)) for key in islice(reader, 16))


def _filler(missing: Any, dtype: np.dtype[Any]) -> Any:
    """What stands for an absent key. NumPy would round or wrap one that does not fit."""
    if missing is None:
        if dtype.kind in "fc":
            return np.nan
        return np.array(-1).astype(dtype) if dtype.kind in "iu" else np.zeros((), dtype)
    with np.errstate(invalid="ignore"):
        filler = np.asarray(missing).astype(dtype)
    if dtype.kind in "iu" and filler.tolist() != np.asarray(missing).tolist():
        raise ValueError(f"missing={missing!r} does not fit in {dtype}; pass another, or a dtype")
    return filler
