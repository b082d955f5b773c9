"""Opening a dictionary, as a Mapping or a Set."""

import os
from collections import abc
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

from ._columns import as_keys
from ._native import Handle, Reader


class _Opened(Reader):
    """What `Dict` and `Set` share. Lookups are the native class's own, for their speed."""

    path: str
    """The absolute path that it was opened by."""
    _options: dict[str, Any]

    def get_many(self, keys: Iterable[Any]) -> list[Any]:
        """Each key's id or value (True in a set), or None if it is absent or None itself.

        `keys` is any iterable, a NumPy array or an Arrow array. The lookups release the GIL.
        """
        return self._get_many(as_keys(keys))

    def contains_many(self, keys: Iterable[Any]) -> list[bool]:
        """Whether each key is present. It takes what `get_many` takes."""
        return self._contains_many(as_keys(keys))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[str]]:
        if self.closed:
            raise ValueError("the dictionary is closed")
        return partial(open, **self._options), (self.path,)

    def __repr__(self) -> str:
        state = "closed" if self.closed else f"{len(self)} keys"
        return f"<fksdict.{type(self).__name__} {self.path!r}, {state}>"


class Dict(_Opened, abc.Mapping[Any, Any]):
    """An index (key to int) or a map (key to bytes). `fksdict.open` makes it."""


class Set(_Opened, abc.Set[Any]):
    """A set of keys. `fksdict.open` makes it."""

    @classmethod
    def _from_iterable(cls, keys: Iterable[Any]) -> frozenset[Any]:
        return frozenset(key.encode() if isinstance(key, str) else key for key in keys)

    def __sub__(self, other: abc.Set[Any]) -> abc.Set[Any]:
        return super().__sub__(other if isinstance(other, Set) else self._from_iterable(other))


def open(
    path: str | os.PathLike[str],
    *,
    checked: bool = True,
    access: Literal["auto", "resident", "random", "sequential"] = "auto",
    preload: Literal["nothing", "directory", "all"] = "nothing",
    lock: bool = False,
) -> Dict | Set:
    """Maps a file, or a directory of shards, in constant time.

    While it is open the file may be replaced by rename, as `build` does, but must not be changed
    in place. With `checked`, a lookup checks the CRC of what it reads, once, and raises
    `FormatError` rather than answer from a damaged file.
    """
    path = os.fsdecode(path)
    handle = Handle(path, access, preload, lock)
    opened = (Set if handle.is_set else Dict)(handle, checked)
    opened.path = str(Path(path).absolute())
    opened._options = {"checked": checked, "access": access, "preload": preload, "lock": lock}
    return opened
