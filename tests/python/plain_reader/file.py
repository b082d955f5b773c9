"""Lookups in one file, and its records in order."""

import re
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zlib import crc32

from .basics import WORD, integer, require, round_up, varint
from .hashing import fingerprint, mix, poly, scale, tabulate
from .header import BLOCK, BODY, BYTES, CUCKOO, INDEX, MULTI, RIBBON, ZEROS, Header, bytes_for

Value = bytes | int


class Partition(NamedTuple):
    offset: int
    buckets: int
    salt: int
    table_len: int
    keys: int


class Record(NamedTuple):
    """Where a record's key and value are. `far` is its own offset, unless it is inline."""

    key: range
    value: range
    far: int | None = None


def read_tokens(table: bytes) -> list[bytes]:
    return [table[at : at + table[at + 15] % 16] for at in range(0, len(table), 16)]


def unpack(tokens: Sequence[bytes], packed: bytes) -> bytes:
    """The text of `packed`. Without tokens, nothing was packed."""
    if not tokens:
        return packed
    if packed.startswith(b"\xff"):
        return packed[1:]
    # A code is three hex digits, as its most significant bit comes first.
    codes = (int(digits, 16) for digits in re.findall("...", packed.hex()))
    return b"".join(tokens[code] for code in codes if code < len(tokens))


class File(Header):
    """One file, which may be a shard. `get` takes a stored key, and `key_of` gives one."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.checked: set[int] = set()
        tokens = read_tokens(data[BODY : BODY + 16 * sum(self.tokens)])
        self.key_tokens, self.value_tokens = tokens[: self.tokens[0]], tokens[self.tokens[0] :]

    def check_block(self, block: int) -> None:
        at, crc = BODY + block * BLOCK, integer(self.data, self.checksums + 4 * block, 4)
        require(crc32(self.data[at : at + BLOCK]) == crc, "block CRC")

    def read(self, at: int, size: int) -> bytes:
        require(BODY <= at <= at + size <= self.checksums, "offset")
        for block in range((at - BODY) // BLOCK, (at + size - BODY + BLOCK - 1) // BLOCK):
            if block not in self.checked:
                self.check_block(block)
                self.checked.add(block)
        return self.data[at : at + size]

    def number(self, at: int, size: int) -> int:
        return integer(self.read(at, size), 0, size)

    def key(self, place: range) -> bytes:
        return unpack(self.key_tokens, self.read(place.start, len(place)))

    def partition(self, number: int) -> Partition:
        it = Partition(*struct.unpack("<QIIII", self.read(self.partition_table + 24 * number, 24)))
        bucket_len, least = [(self.bucket_len, 1), (8, 1), (2 * self.bits, 4)][self.layout]
        require(it.buckets >= least and it.buckets * bucket_len <= it.table_len, "buckets")
        require(BODY <= it.offset <= self.partition_table - ZEROS - it.table_len, "partition")
        return it

    def inline(self, at: int, length: int, within: range) -> Record:
        end = at + length
        require(within.start <= at < end <= within.stop, "inline record")
        if self.value_len == 255:
            key = range(at + 1, at + 1 + self.number(at, 1))
        else:
            key = range(at, end - self.value_len)
        require(key.start <= key.stop <= end, "inline record")
        return Record(key, range(key.stop, end))

    def far(self, at: int) -> Record:
        head = self.read(at, min(18, self.partition_table - at))
        key_len, size = varint(head, 0)
        value_len, size = varint(head, size)
        value = round_up(at + size + key_len, self.align)
        require(value + value_len <= self.partition_table, "far record")
        return Record(range(at + size, at + size + key_len), range(value, value + value_len), at)

    def follow(self, pointer: int, within: range) -> Record:
        require(pointer in within, "pointer")
        return self.far(pointer + self.number(pointer, 5))

    def cuckoo_slots(self, it: Partition, number: int, tag: int | None = None) -> Iterator[Record]:
        """The records of a bucket: those with `tag`, or all of them."""
        at = it.offset + number * self.bucket_len
        bucket, within = self.read(at, self.bucket_len), range(at, at + self.bucket_len)
        tags, starts = bucket[: self.slots], bucket[self.slots :]
        require(0 not in tags.rstrip(b"\0"), "used slot after an unused one")
        for i, found in enumerate(tags):
            if found == 0 or tag not in (None, found):
                continue
            if self.record_len:
                yield self.inline(at + self.slots + i * self.record_len, self.record_len, within)
            elif length := starts[i + 1] - starts[i]:
                yield self.inline(at + starts[i], length, within)
            else:
                yield self.follow(at + self.bucket_len - 5 * (i + 1), within)

    def fks_record(self, it: Partition, bucket: int, r: int) -> Record:
        entry, within = it.offset + 8 * bucket, range(it.offset, it.offset + it.table_len)
        a, count = it.offset + self.number(entry + 5, 3), self.number(entry, 4).bit_count()
        require(count <= 16, "bitmap")
        if self.record_len:
            return self.inline(a + r * self.record_len, self.record_len, within)
        lengths = self.read(a - count, count)[::-1]
        if lengths[r]:
            return self.inline(a + sum(lengths[:r]), lengths[r], within)
        return self.follow(a - count - 5 * (lengths[:r].count(0) + 1), within)

    def turns_away(self, h: int) -> bool:
        if self.prefilter is None:
            return False
        offset, words = self.prefilter
        shifted = self.words[2340 + (h >> 6) % 128] << h % 64
        mask = shifted % WORD | shifted >> 64
        return self.number(offset + 8 * scale(h, words), 8) & mask != mask

    def in_ribbon(self, offset: int, buckets: int, choice: int, h: int) -> bool:
        x = h * self.words[2048 + choice] % WORD
        first = scale(x, buckets - 3)
        taken = (x ^ x >> 32) * self.words[2048] % WORD
        for j in range(self.bits):
            starts = (offset + 2 * (self.bits * (first + b) + j) for b in range(4))
            column = sum(self.number(at, 2) << 16 * b for b, at in enumerate(starts))
            if (column & taken).bit_count() % 2 != h >> j & 1:
                return False
        return True

    def candidates(self, it: Partition, h: int, spread: int) -> Iterator[Record]:
        bucket = scale(spread, it.buckets)
        if self.layout == CUCKOO:
            for probe in (bucket, h % 2**24 * it.buckets >> 24):
                yield from self.cuckoo_slots(it, probe, max(h % 256, 1))
            return
        bitmap, choice = struct.unpack("<IB", self.read(it.offset + 8 * bucket, 5))
        slot = h * self.words[2048 + choice] % WORD >> 59
        if bitmap >> slot & 1:
            yield self.fks_record(it, bucket, (bitmap % (1 << slot)).bit_count())

    def find(self, key: bytes) -> Record | None:
        if not self.allows(len(key)):
            return None
        word = fingerprint(self.words, key) if self.key_type == BYTES else integer(key, 0, 8)
        h = tabulate(self.words, word)
        if self.turns_away(h):
            return None
        it = self.partition(scale(h, self.partitions))
        if self.layout == RIBBON:
            empty = Record(range(BODY, BODY), range(BODY, BODY))
            return empty if self.in_ribbon(it.offset, it.buckets, it.salt % 256, h) else None
        spread = h * self.partitions % WORD
        if it.salt:
            h = spread = tabulate(self.words, poly(self.words, key, it.salt))
        wanted = mix(h).to_bytes(8, "little")[: self.signature_len] if self.keyless else key
        return next((r for r in self.candidates(it, h, spread) if self.key(r.key) == wanted), None)

    def get(self, key: bytes) -> list[Value] | None:
        record = self.find(key)
        return None if record is None else self.values(record)

    def records_in(self, it: Partition) -> Iterator[Record]:
        for bucket in range(it.buckets):
            if self.layout == CUCKOO:
                yield from self.cuckoo_slots(it, bucket)
            else:
                for r in range(self.number(it.offset + 8 * bucket, 4).bit_count()):
                    yield self.fks_record(it, bucket, r)

    def records(self) -> Iterator[Record]:
        for number in range(self.partitions):
            yield from self.records_in(self.partition(number))

    def items(self, record: Record) -> list[bytes]:
        stored = self.read(record.value.start, len(record.value))
        if not self.flags & MULTI:
            return [stored]
        items, at = [], 0
        while at < len(stored):
            length, at = varint(stored, at)
            at = round_up(at, self.align) + length
            items.append(stored[at - length : at])
        require(items and at == len(stored), "list")
        return items

    def values(self, record: Record) -> list[Value]:
        if self.kind == INDEX:
            return [integer(item, 0, 7) for item in self.items(record)]
        return [unpack(self.value_tokens, item) for item in self.items(record)]

    def locator(self, id_: int) -> int:
        table = self.reverse_table
        if not 0 <= id_ < self.id_limit:
            return 0
        if self.group_bits == 0:
            return self.number(table + id_ * self.locator_len, self.locator_len)
        id_len, start_len = bytes_for(self.id_limit), bytes_for(self.value_count)
        item_len = id_len + self.locator_len
        at = table + self.value_count * item_len + (id_ >> self.group_bits) * start_len
        first, end = (self.number(s, start_len) for s in (at, at + start_len))
        require(first <= end <= self.value_count, "reverse table")
        for item in range(table + first * item_len, table + end * item_len, item_len):
            if self.number(item, id_len) == id_:
                return self.number(item + id_len, self.locator_len)
        return 0

    def place_of(self, id_: int) -> range | None:
        """Where the key with this id is."""
        at, length = divmod(self.locator(id_), 256)
        if at == length == 0:
            return None
        return self.far(at).key if length == 255 else range(at, at + length)

    def key_of(self, id_: int) -> bytes | None:
        place = self.place_of(id_)
        return None if place is None else self.key(place)
