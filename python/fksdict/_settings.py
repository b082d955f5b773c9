"""What every kind of build takes and gives."""

import os
import secrets
from dataclasses import dataclass
from typing import Literal

StrPath = str | os.PathLike[str]
Layout = Literal["cuckoo", "fks"]
KeyType = Literal["bytes", "u64", "i64"]
Duplicates = Literal["error", "first", "last", "all"]


class InputWarning(UserWarning):
    """The input was read as asked, but that may not be what was meant."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a build did. Records beyond `keys` repeated a key."""

    records: int
    keys: int
    bytes: int


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Options, in the form that the native builder reads. In a merge, None means as the inputs."""

    layout: str | None = None
    duplicates: str | None = None
    key_type: str | None = None
    ignore_case: bool = False
    normalize: str | None = None
    reverse: bool | None = None
    prefilter: bool | None = None
    compress: bool | None = None
    keyless: int | None = None
    align: int | None = None
    seed: int | None = None
    shards: int | None = None
    memory: str | None = None
    threads: int | None = None
    temp_dir: StrPath | None = None
    force: bool = False

    def __post_init__(self) -> None:
        # True would be taken as 1 bit, which lets half of all absent keys pass.
        if isinstance(self.keyless, bool):
            raise TypeError("keyless takes a number of bits, such as 16, or None")


def summary_of(counts: tuple[int, int, int]) -> Summary:
    return Summary(records=counts[0], keys=counts[1], bytes=counts[2])


def draw_seed(seed: int | Literal["random"]) -> int:
    return secrets.randbits(64) if seed == "random" else seed


def size_text(size: int | str | None) -> str | None:
    return None if size is None else str(size)
