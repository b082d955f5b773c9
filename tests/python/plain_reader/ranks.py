"""A block list's ranks, and the rules that they stand for."""

from .basics import require


def ranks(value: bytes) -> tuple[int, int]:
    """`own` and `under`."""
    require(len(value) == 1, "ranks")
    under, own = divmod(value[0], 16)
    require(value[0] and own <= 4 and under <= max(2, own), "ranks")
    return own, under


def spell(name: bytes, own: int, under: int, *, is_own: bool) -> bytes:
    rank = own if is_own else under
    if not is_own and under > own:
        return b"*." + name + (b" CNAME ." if rank == 1 else b" CNAME rpz-passthru.")
    start = b"@@" * (rank % 2 == 0) + (b"|" if is_own and own != under else b"||")
    return start + name + b"^" + b"$important" * (rank > 2)


def rules(name: bytes, value: bytes) -> list[bytes]:
    own, under = ranks(value)
    has = {False: under != 0, True: own not in (0, under)}
    return [spell(name, own, under, is_own=is_own) for is_own in has if has[is_own]]
