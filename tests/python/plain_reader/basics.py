"""Integers in bytes, and the errors."""

WORD = 2**64


class FormatError(Exception):
    """The file is not what format.md describes. `kind` is as the conformance cases name it."""

    def __init__(self, problem: str, kind: str) -> None:
        super().__init__(problem)
        self.kind = kind


class Unsupported(ValueError):
    """The dictionary cannot serve this call."""


def require(holds: object, problem: str, kind: str = "damaged") -> None:
    if not holds:
        raise FormatError(problem, kind)


def integer(data: bytes, at: int, size: int) -> int:
    return int.from_bytes(data[at : at + size], "little")


def varint(data: bytes, at: int) -> tuple[int, int]:
    """The number at `at`, and the offset after it."""
    number = 0
    for count, byte in enumerate(data[at : at + 9]):
        number |= (byte & 127) << 7 * count
        if byte < 128:
            return number, at + count + 1
    raise FormatError("varint", "damaged")


def round_up(x: int, multiple: int) -> int:
    return x + -x % multiple
