"""The hash, and the route to a shard."""

from collections.abc import Sequence

from .basics import WORD, integer


def scale(x: int, n: int) -> int:
    return x * n >> 64


def mix(x: int) -> int:
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB % WORD
    return x ^ x >> 31


def tabulate(words: Sequence[int], x: int) -> int:
    result = 0
    for i, byte in enumerate(x.to_bytes(8, "little")):
        result ^= words[256 * i + byte]
    return result


def poly(words: Sequence[int], key: bytes, salt: int) -> int:
    a = len(key)
    for at in range(0, len(key), 7):
        a = (a * (words[2339] + salt) + integer(key, at, 7)) % (2**61 - 1)
    return a


def fingerprint(words: Sequence[int], key: bytes) -> int:
    n = len(key)
    if n < 8:
        return integer(key, 0, n) + (n << 56)
    if n > 256:
        return (poly(words, key, 0) + words[2338] * n) % WORD
    if n <= 16:
        wide = integer(key, 0, 8) + WORD * integer(key, n - 8, 8)
    else:
        starts = [0, 8, n - 16, n - 8]
        if n > 32:
            starts = [min(s, n - 32) + d for s in range(0, n, 32) for d in (0, 8, 16, 24)]
        x = [(integer(key, at, 8) + words[2304 + i]) % WORD for i, at in enumerate(starts)]
        wide = sum(x[j] * x[j + 1] for j in range(0, len(x), 2))
    folded = wide * (words[2336] + WORD * words[2337]) % WORD**2 >> 64
    return (folded + words[2338] * n) % WORD


ROUTE_WORDS = [0] * 2304 + [mix((i + 1) * 0x9E3779B97F4A7C15 % WORD) | 1 for i in range(36)]


def route(key: bytes) -> int:
    return mix(fingerprint(ROUTE_WORDS, key))
