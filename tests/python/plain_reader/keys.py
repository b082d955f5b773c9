"""From a query to the keys that are sought."""

import re
import unicodedata
from functools import cache
from itertools import groupby

import unicodedata2

from .basics import WORD
from .header import BYTES, DOMAIN, I64, IGNORE_CASE, NFC, PREFIX, Header

Key = bytes | int

assert unicodedata2.unidata_version == "16.0.0"


@cache
def fold_case(c: str) -> str:
    # unicodedata2 lacks case folding. Each capital that Python is too old for is named as its pair.
    if unicodedata.category(c) == "Cn" and unicodedata2.category(c) == "Lu":
        return unicodedata2.lookup(unicodedata2.name(c).replace("CAPITAL", "SMALL"))
    return c.casefold()


def fold_key(key: bytes, flags: int) -> bytes:
    if not flags & (IGNORE_CASE | NFC):
        return key
    text, folded = key.decode(errors="surrogateescape"), ""
    # Bytes that are not valid UTF-8 decode to surrogates, whose category is Cs.
    for keep, run in groupby(text, lambda c: unicodedata2.category(c) in ("Cn", "Cs")):
        piece = "".join(run)
        if flags & IGNORE_CASE and not keep:
            piece = unicodedata2.normalize("NFD", piece) if flags & NFC else piece
            piece = "".join(map(fold_case, piece))
        folded += unicodedata2.normalize("NFC", piece) if flags & NFC and not keep else piece
    return folded.encode(errors="surrogateescape")


def stored_key(key: Key, header: Header) -> bytes | None:
    if header.key_type == BYTES:
        text = key if isinstance(key, bytes) else b"%d" % key
        if header.flags & DOMAIN:
            return text.lower().removesuffix(b".")
        return fold_key(text, header.flags)
    signed = header.key_type == I64
    if isinstance(key, bytes):
        # The bound on digits keeps long text from int(), which refuses it.
        digits = re.fullmatch(rb"(-?)0*([0-9]{1,20})", key)
        key = int(digits[1] + digits[2]) if digits and (signed or not digits[1]) else WORD
    least = -WORD // 2 if signed else 0
    return key.to_bytes(8, "little", signed=signed) if least <= key < least + WORD else None


def typed_key(stored: bytes, header: Header) -> Key:
    if header.key_type == BYTES:
        return stored
    return int.from_bytes(stored, "little", signed=header.key_type == I64)


def candidates_of(query: bytes, flags: int) -> list[bytes]:
    if flags & PREFIX:
        return [query[:n] for n in reversed(range(len(query) + 1))]
    if flags & DOMAIN:
        labels = query.split(b".")
        return [b".".join(labels[n:]) for n in range(len(labels) + 1)]
    return [query]
