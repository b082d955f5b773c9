"""Opening a dictionary, as a Mapping or a Set."""

import os
from collections import abc
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal, Self

from ._columns import as_keys
from ._files import Ranges, name_of
from ._native import Handle, Reader, parse_size
from ._settings import StrPath


@dataclass(frozen=True, kw_only=True)
class Opening:
    """How a dictionary is opened, in the form that the native module reads."""

    text: bool = False
    inexact: bool = False
    checked: bool = True
    access: str = "auto"
    preload: str = "nothing"
    lock: bool = False
    mmap: bool = True
    cache: int | None = None


class _Opened(Reader):
    """What `Dict` and `Set` share. Lookups are the native class's own, for their speed."""

    path: str
    """The absolute path that it was opened by; or else a name for its file object or bytes."""
    _source: Any
    """That path, the file object, or a memoryview."""
    _opening: Opening

    def get_many(self, keys: Iterable[Any], *, threads: int | None = None) -> list[Any]:
        """Each key's id or value (True in a set), or None if it is absent or null.

        `keys` is any iterable, or a column of NumPy, pandas, Polars or Arrow. The lookups release
        the GIL. Many keys are shared among up to `threads`, by default one for each processor.
        """
        return self._get_many(as_keys(keys), threads)

    def contains_many(self, keys: Iterable[Any], *, threads: int | None = None) -> list[bool]:
        """Whether each key is present. It takes what `get_many` takes."""
        return self._contains_many(as_keys(keys), threads)

    def get_array(
        self,
        keys: Iterable[Any],
        missing: Any = None,
        *,
        dtype: Any = None,
        threads: int | None = None,
    ) -> Any:
        """`get_many` as a NumPy array: int64 ids, or bool for a set.

        A map's values must have one length, and give a row of numbers for each key: of the type
        that the file records, or of `dtype`. An absent key gets `missing`, which by default is -1,
        or NaN among floats.
        """
        from . import _arrays

        answers = {"index": _arrays.ids, "set": _arrays.presence, "map": _arrays.rows}
        return answers[self._kind](self, as_keys(keys), missing, dtype, threads)

    def get_arrow(self, keys: Iterable[Any], *, threads: int | None = None) -> Any:
        """`get_many` as a pyarrow array: int64, bool, large_binary or with `text` large_string."""
        import pyarrow

        return pyarrow.array(self._get_arrow(as_keys(keys), threads))

    def refresh(self) -> bool:
        """Takes up the dictionary now at the path, if it was replaced, and gives whether it was.

        The new one is verified in full first. After an error, the old one stays. Views, iterators
        and running calls finish on the version that they began with.
        """
        old = self._handle
        if not isinstance(self._source, str):
            raise TypeError("only a dictionary that was opened by path can be refreshed")
        if old.is_at(self.path):
            return False
        new = _handle_of(self.path, self._opening)
        if new.is_set != old.is_set:
            raise TypeError(f"{self.path} has changed to or from a set; open it again")
        new.verify(1)
        return self._replace(old, new) or self.refresh()

    def close(self) -> None:
        """Unmaps the file, once no view, iterator or running call needs it."""
        super().close()
        self._source = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        if self.closed:
            raise ValueError("the dictionary is closed")
        source = self._source.tobytes() if isinstance(self._source, memoryview) else self._source
        return _reopen, (type(self), source, self._opening)

    def __repr__(self) -> str:
        try:
            state = f"{len(self)} keys"
        except (OSError, ValueError):
            state = "closed" if self.closed else "unreadable"
        return f"<fksdict.{type(self).__name__} {self.path!r}, {state}>"


class Dict(_Opened, abc.Mapping[Any, Any]):
    """An index (key to int) or a map (key to bytes or str). `fksdict.open` makes it."""

    def items(self) -> abc.ItemsView[Any, Any]:
        """Going through it is one scan, of the version that it began with."""
        return _Items(self)

    def values(self) -> abc.ValuesView[Any]:
        """Going through it is one scan, of the version that it began with."""
        return _Values(self)


class _Items(abc.ItemsView[Any, Any]):
    _mapping: Dict

    def __iter__(self) -> abc.Iterator[tuple[Any, Any]]:
        return self._mapping._entries(True, True)


class _Values(abc.ValuesView[Any]):
    _mapping: Dict

    def __iter__(self) -> abc.Iterator[Any]:
        return self._mapping._entries(False, True)

    def __contains__(self, value: object) -> bool:
        return value in iter(self)


class Set(_Opened, abc.Set[Any]):
    """A set of keys. `fksdict.open` makes it.

    In a block list, a name is `in` it if it is blocked. `len` and iteration take in every name that
    has a rule, even if that is an exception.
    """

    def _from_iterable(self, keys: Iterable[Any]) -> frozenset[Any]:  # type: ignore[override]
        """With the keys in the form that iteration gives."""
        if self._opening.text:
            return frozenset(key.decode() if isinstance(key, bytes) else key for key in keys)
        return frozenset(key.encode() if isinstance(key, str) else key for key in keys)

    def __sub__(self, other: abc.Set[Any]) -> abc.Set[Any]:
        return super().__sub__(other if isinstance(other, Set) else self._from_iterable(other))


def open(
    path: StrPath | BinaryIO,
    *,
    text: bool = False,
    inexact: bool = False,
    checked: bool = True,
    access: Literal["auto", "resident", "random", "sequential"] = "auto",
    preload: Literal["nothing", "directory", "all"] = "nothing",
    lock: bool = False,
    mmap: bool = True,
    cache: int | str | None = None,
) -> Dict | Set:
    """Maps a file, or a directory of shards, in constant time.

    While it is open the file may be replaced by rename, as `build` does, but must not be changed
    in place. With `checked`, a lookup checks the CRC of what it reads, once, and raises
    `FormatError` rather than answer from a damaged file.

    `text` gives keys and values as str. `inexact` lets a keyless dictionary be opened, in which an
    absent key may be found.

    A seekable binary file, or a path with `mmap=False`, is not mapped. Only the blocks that are
    needed are read, always checked, and up to `cache` bytes of them are kept. The file must stay
    open, and is not closed. A path whose mapping the system refuses is read in that way too,
    unless `lock` is set.
    """
    is_file = hasattr(path, "read") and hasattr(path, "seek")
    if not is_file and not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"expected a path, or a file that is open, not {type(path).__name__}")
    if isinstance(path, bytes) and b"\0" in path:
        raise ValueError("these bytes are no path; for a dictionary's own, use from_bytes")
    is_mapped = mmap and not is_file
    if not is_mapped and (lock or access not in ("auto", "random")):
        raise ValueError("lock and access are for a mapped file; leave them out")
    if is_mapped and cache is not None:
        raise ValueError(
            "a mapped file has the system's cache; leave out cache, or pass mmap=False"
        )
    opening = Opening(
        text=text,
        inexact=inexact,
        checked=checked,
        access=access,
        preload=preload,
        lock=lock,
        mmap=is_mapped,
        cache=None if cache is None else 0 if cache == 0 else parse_size("cache", str(cache)),
    )
    source = path if is_file else os.fsdecode(path)  # type: ignore[arg-type]
    return opened(_handle_of(source, opening), source, opening)


def from_bytes(
    buffer: Any, *, text: bool = False, inexact: bool = False, checked: bool = True
) -> Dict | Set:
    """Opens the dictionary in anything that has the buffer protocol. The options are `open`'s.

    A read-only buffer is used in place, and must not be changed in any other way. A writable one
    is copied.
    """
    view = memoryview(buffer)
    if not (view.readonly and view.c_contiguous):
        view = memoryview(view.tobytes())
    opening = Opening(text=text, inexact=inexact, checked=checked)
    return opened(_handle_of(view, opening), view, opening)


def opened(handle: Handle, source: Any, opening: Opening) -> Dict | Set:
    return _described((Set if handle.is_set else Dict)(handle, opening.text), source, opening)


def _described(dictionary: Dict | Set, source: Any, opening: Opening) -> Dict | Set:
    if isinstance(source, str):
        source = str(Path(source).absolute())
    dictionary.path = source if isinstance(source, str) else name_of(source)
    dictionary._source, dictionary._opening = source, opening
    return dictionary


def _handle_of(source: Any, opening: Opening) -> Handle:
    if isinstance(source, str):
        return Handle.of_path(source, opening)
    if isinstance(source, memoryview):
        return Handle.of_buffer(source, opening)
    return Handle.of_ranges(name_of(source), Ranges(source), opening)


def _reopen(kind: type[Dict | Set], source: Any, opening: Opening) -> Dict | Set:
    """An error waits for the first use. While unpickling, it would end a Pool's worker unseen."""
    source = memoryview(source) if isinstance(source, bytes) else source
    try:
        return opened(_handle_of(source, opening), source, opening)
    except (OSError, ValueError) as error:
        return _described(kind(error, opening.text), source, opening)
