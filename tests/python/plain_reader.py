"""A reader that follows format.md and nothing else, to show that the document is complete.

It favours plainness over speed: it reads whole files and checks every CRC when it opens them.
"""

import re
import struct
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from zlib import crc32

Key = bytes | int
Value = bytes | int
Record = tuple[bytes, bytes]

MAGIC = b"\x89FKS\r\n\x1a\n"
BODY, BLOCK, WORD = 20480, 4096, 2**64
MULTI, IGNORE_CASE, NFC, SIGNED, COMPRESSED, KEYLESS = 1, 2, 4, 8, 16, 32
PREFIX, DOMAIN, BLOCKLIST = 64, 128, 256
BYTES, U64, I64 = 0, 1, 2
CUCKOO, FKS, RIBBON = 0, 1, 2
INDEX, SET, MAP = 0, 1, 2
MANIFEST = re.compile(
    rb"(fks-manifest ([123])\nbuild ([0-9a-f]{16})\nshards ([1-9][0-9]{0,4})\n"
    rb"key-type (bytes|u64|i64)\nignore-case ([01])\nnfc ([01])\n"
    rb"(?:match (prefix|domain)\n)?)crc32 ([0-9a-f]{8})\n"
)


class FormatError(Exception):
    """The file or set is not what format.md describes."""


# In the codes of `struct`.
VALUE_TYPES = dict(enumerate("bhiqBHIQefd"))


def require(holds: object, problem: str) -> None:
    if not holds:
        raise FormatError(problem)


def integer(data: bytes, at: int, size: int) -> int:
    return int.from_bytes(data[at : at + size], "little")


def varint(data: bytes, at: int) -> tuple[int, int]:
    """The number at `at`, and the offset after it."""
    number = shift = 0
    while data[at] & 128:
        number |= (data[at] & 127) << shift
        at, shift = at + 1, shift + 7
    return number | data[at] << shift, at + 1


def round_up(x: int, multiple: int) -> int:
    return x + -x % multiple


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


def fold_key(key: bytes, flags: int) -> bytes:
    # Python's Unicode version may differ from the format's 16.0, and then so may the folding of
    # characters that only one of the two assigns.
    text, folded = key.decode(errors="surrogateescape"), ""
    # Bytes that are not valid UTF-8 decode to surrogates, whose category is Cs.
    for keep, run in groupby(text, lambda c: unicodedata.category(c) in ("Cn", "Cs")):
        piece = "".join(run)
        if flags & IGNORE_CASE and not keep:
            piece = (unicodedata.normalize("NFD", piece) if flags & NFC else piece).casefold()
        folded += unicodedata.normalize("NFC", piece) if flags & NFC and not keep else piece
    return folded.encode(errors="surrogateescape")


def candidates_of(query: bytes, flags: int) -> list[bytes]:
    if flags & PREFIX:
        return [query[:n] for n in reversed(range(len(query) + 1))]
    if flags & DOMAIN:
        labels = query.lower().removesuffix(b".").split(b".")
        return [b".".join(labels[n:]) for n in range(len(labels) + 1)]
    return [query]


def spell(name: bytes, own: int, under: int, *, is_own: bool) -> bytes:
    rank = own if is_own else under
    if not is_own and under > own:
        return b"*." + name + (b" CNAME ." if rank == 1 else b" CNAME rpz-passthru.")
    start = b"@@" * (rank % 2 == 0) + (b"|" if is_own and own != under else b"||")
    return start + name + b"^" + b"$important" * (rank > 2)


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


class File:
    """One file, which may be a shard. `get` takes a stored key, and `key_of` gives one."""

    def __init__(self, data: bytes) -> None:
        require(data[:8] == MAGIC, "magic number")
        require(integer(data, 8, 4) == 1, "version")
        require(crc32(data[:252]) == integer(data, 252, 4), "header CRC")
        require(len(data) == integer(data, 24, 8), "file length")
        self.data = data
        self.flags, self.reverse = integer(data, 12, 4), bool(data[16] & 1)
        require(self.flags < 512, "required flags")
        self.layout, self.kind, self.key_type = data[20:23]
        require(self.layout <= RIBBON and self.kind <= MAP and self.key_type <= I64, "header field")
        require((self.key_type == I64) == bool(self.flags & SIGNED), "signed flag")
        self.keyless = bool(self.flags & KEYLESS)
        require((self.layout == RIBBON) == (self.keyless and self.kind == SET), "ribbon layout")
        self.bits, self.signature_len = data[84:86] if self.keyless else (0, 0)
        require(not self.keyless or 1 <= self.bits <= 32, "bits")
        if self.keyless and self.kind != SET:
            require(self.bits <= 8 * self.signature_len <= 64, "signature length")
        self.matching = self.flags & (PREFIX | DOMAIN)
        require(self.matching != PREFIX | DOMAIN, "matching flags")
        self.longest, self.lengths = integer(data, 140, 2), integer(data, 144, 32)
        self.align = 1 << data[23]
        self.key_count, self.value_count, self.id_limit, self.partition_table, checksums = (
            integer(data, at, 8) for at in range(32, 72, 8)
        )
        self.partitions, self.bucket_len = integer(data, 72, 4), integer(data, 76, 2)
        self.slots, self.record_len, self.value_len = data[78:81]
        self.locator_len, self.group_bits = data[82:84]
        self.place = (integer(data, 104, 8), integer(data, 112, 4), integer(data, 116, 4))
        require(crc32(data[256:BODY]) == integer(data, 244, 4), "hash tables CRC")
        require(crc32(data[checksums:]) == integer(data, 248, 4), "checksums CRC")
        for i, at in enumerate(range(BODY, checksums, BLOCK)):
            crc = integer(data, checksums + 4 * i, 4)
            require(crc32(data[at : at + BLOCK]) == crc, "block CRC")
        self.words: Sequence[int] = struct.unpack_from("<2468Q", data, 256)
        self.prefilter = struct.unpack_from("<QI", data, 120) if data[16] & 2 else None
        self.value_type = VALUE_TYPES.get(data[87]) if data[16] & 4 and self.kind == MAP else None
        self.key_tokens: list[bytes] = []
        self.value_tokens: list[bytes] = []
        if self.flags & COMPRESSED:
            for_keys, for_values, crc = struct.unpack_from("<HHI", data, 132)
            tables = data[BODY : BODY + 16 * (for_keys + for_values)]
            require(crc32(tables) == crc, "token tables CRC")
            tokens = read_tokens(tables)
            self.key_tokens, self.value_tokens = tokens[:for_keys], tokens[for_keys:]

    def partition(self, number: int) -> tuple[int, int, int]:
        """A partition's offset, buckets and salt."""
        return struct.unpack_from("<QII", self.data, self.partition_table + 24 * number)

    def inline(self, at: int, length: int) -> Record:
        record = self.data[at : at + length]
        if self.value_len == 255:
            return record[1 : 1 + record[0]], record[1 + record[0] :]
        return record[: length - self.value_len], record[length - self.value_len :]

    def far(self, at: int) -> Record:
        key_len, at = varint(self.data, at)
        value_len, at = varint(self.data, at)
        value = round_up(at + key_len, self.align)
        return self.data[at : at + key_len], self.data[value : value + value_len]

    def follow(self, pointer: int) -> Record:
        return self.far(pointer + integer(self.data, pointer, 5))

    def cuckoo_slots(self, offset: int, bucket: int, tag: int | None = None) -> Iterator[Record]:
        """The records of a bucket: those with `tag`, or all of them."""
        at = offset + bucket * self.bucket_len
        for i, found in enumerate(self.data[at : at + self.slots]):
            if found == 0 or tag not in (None, found):
                continue
            if self.record_len:
                yield self.inline(at + self.slots + i * self.record_len, self.record_len)
            elif length := self.data[at + self.slots + i + 1] - self.data[at + self.slots + i]:
                yield self.inline(at + self.data[at + self.slots + i], length)
            else:
                yield self.follow(at + self.bucket_len - 5 * (i + 1))

    def fks_record(self, offset: int, bucket: int, r: int) -> Record:
        a = offset + integer(self.data, offset + 8 * bucket + 5, 3)
        if self.record_len:
            return self.inline(a + r * self.record_len, self.record_len)
        count = integer(self.data, offset + 8 * bucket, 4).bit_count()
        lengths = self.data[a - count : a][::-1]
        if lengths[r]:
            return self.inline(a + sum(lengths[:r]), lengths[r])
        return self.follow(a - count - 5 * (lengths[:r].count(0) + 1))

    def turns_away(self, h: int) -> bool:
        if self.prefilter is None:
            return False
        offset, words = self.prefilter
        shifted = self.words[2340 + (h >> 6) % 128] << h % 64
        mask = shifted % WORD | shifted >> 64
        return integer(self.data, offset + 8 * scale(h, words), 8) & mask != mask

    def in_ribbon(self, offset: int, buckets: int, choice: int, h: int) -> bool:
        x = h * self.words[2048 + choice] % WORD
        first = scale(x, buckets - 3)
        taken = (x ^ x >> 32) * self.words[2048] % WORD
        for j in range(self.bits):
            starts = (offset + 2 * (self.bits * (first + b) + j) for b in range(4))
            column = sum(integer(self.data, at, 2) << 16 * b for b, at in enumerate(starts))
            if (column & taken).bit_count() % 2 != h >> j & 1:
                return False
        return True

    def candidates(self, offset: int, buckets: int, h: int, spread: int) -> Iterator[Record]:
        bucket = scale(spread, buckets)
        if self.layout == CUCKOO:
            for probe in (bucket, h % 2**24 * buckets >> 24):
                yield from self.cuckoo_slots(offset, probe, max(h % 256, 1))
            return
        bitmap, choice = struct.unpack_from("<IB", self.data, offset + 8 * bucket)
        slot = h * self.words[2048 + choice] % WORD >> 59
        if bitmap >> slot & 1:
            yield self.fks_record(offset, bucket, (bitmap % (1 << slot)).bit_count())

    def get(self, key: bytes) -> list[Value] | None:
        if self.matching and not (len(key) <= self.longest and self.lengths >> len(key) % 256 & 1):
            return None
        word = fingerprint(self.words, key) if self.key_type == BYTES else integer(key, 0, 8)
        h = tabulate(self.words, word)
        if self.turns_away(h):
            return None
        offset, buckets, salt = self.partition(scale(h, self.partitions))
        if self.layout == RIBBON:
            return [b""] if self.in_ribbon(offset, buckets, salt % 256, h) else None
        spread = h * self.partitions % WORD
        if salt:
            h = spread = tabulate(self.words, poly(self.words, key, salt))
        wanted = mix(h).to_bytes(8, "little")[: self.signature_len] if self.keyless else key
        for held, value in self.candidates(offset, buckets, h, spread):
            if unpack(self.key_tokens, held) == wanted:
                return self.values(value)
        return None

    def records(self) -> Iterator[Record]:
        for offset, buckets, _ in map(self.partition, range(self.partitions)):
            for bucket in range(buckets):
                if self.layout == CUCKOO:
                    yield from self.cuckoo_slots(offset, bucket)
                else:
                    for r in range(integer(self.data, offset + 8 * bucket, 4).bit_count()):
                        yield self.fks_record(offset, bucket, r)

    def values(self, stored: bytes) -> list[Value]:
        items, at = [] if self.flags & MULTI else [stored], 0
        while self.flags & MULTI and at < len(stored):
            length, at = varint(stored, at)
            at = round_up(at, self.align) + length
            items.append(stored[at - length : at])
        if self.kind == INDEX:
            return [integer(item, 0, 7) for item in items]
        return [unpack(self.value_tokens, item) for item in items]

    def locator(self, id_: int) -> int:
        table = round_up(self.partition_table + 24 * self.partitions + 576, BLOCK)
        if not 0 <= id_ < self.id_limit:
            return 0
        if self.group_bits == 0:
            return integer(self.data, table + id_ * self.locator_len, self.locator_len)
        id_len, start_len = (
            max(1, (n.bit_length() + 7) // 8) for n in (self.id_limit, self.value_count)
        )
        item_len = id_len + self.locator_len
        at = table + self.value_count * item_len + (id_ >> self.group_bits) * start_len
        first, end = (integer(self.data, s, start_len) for s in (at, at + start_len))
        for item in range(table + first * item_len, table + end * item_len, item_len):
            if integer(self.data, item, id_len) == id_:
                return integer(self.data, item + id_len, self.locator_len)
        return 0

    def key_of(self, id_: int) -> bytes | None:
        at, length = divmod(self.locator(id_), 256)
        if at == length == 0:
            return None
        held = self.far(at)[0] if length == 255 else self.data[at : at + length]
        return unpack(self.key_tokens, held)


def read_set(directory: Path) -> list[File]:
    manifest = MANIFEST.fullmatch((directory / "MANIFEST").read_bytes())
    if manifest is None:
        raise FormatError("manifest syntax")
    lines, version, build, shards, key_type, ignore_case, nfc, match, crc = manifest.groups()
    require(crc32(lines) == int(crc, 16), "manifest CRC")
    require((version == b"2") == (key_type == b"i64"), "manifest syntax")
    require((version == b"3") == (match is not None), "manifest syntax")
    matching = {None: 0, b"prefix": PREFIX, b"domain": DOMAIN}[match]
    code = [b"bytes", b"u64", b"i64"].index(key_type)
    keying = (code, int(ignore_case) * IGNORE_CASE | int(nfc) * NFC | matching)
    paths = [directory / f"{build.decode()}-{i:05}.idx" for i in range(int(shards))]
    files = [File(path.read_bytes()) for path in paths]
    for i, file in enumerate(files):
        require(file.place == (int(build, 16), i, len(files)), "shard out of place")
        folding = file.flags & (IGNORE_CASE | NFC | PREFIX | DOMAIN)
        require((file.key_type, folding) == keying, "shard differs from manifest")
    shapes = {(f.kind, f.layout, f.align, f.flags, f.reverse, f.bits) for f in files}
    require(len(shapes) == 1, "shards differ")
    return files


class Dictionary:
    """A file or its shards. Ids and integer keys are ints, and a set's one value is empty."""

    def __init__(self, path: Path, *, allow_inexact: bool = False) -> None:
        self.files = read_set(path) if path.is_dir() else [File(path.read_bytes())]
        if self.files[0].keyless and not allow_inexact:
            raise ValueError("a keyless dictionary gives inexact answers")

    def stored_key(self, key: Key) -> bytes | None:
        if self.files[0].key_type == BYTES:
            return fold_key(key, self.files[0].flags) if isinstance(key, bytes) else None
        signed = self.files[0].key_type == I64
        if isinstance(key, bytes):
            # The bound on digits keeps long text from int(), which refuses it.
            text = re.fullmatch(rb"(-?)0*([0-9]{1,20})", key)
            key = int(text[1] + text[2]) if text and (signed or not text[1]) else WORD
        least = -WORD // 2 if signed else 0
        return key.to_bytes(8, "little", signed=signed) if least <= key < least + WORD else None

    def typed_key(self, stored: bytes) -> Key:
        if self.files[0].key_type == BYTES:
            return stored
        return int.from_bytes(stored, "little", signed=self.files[0].key_type == I64)

    def get(self, key: Key) -> list[Value] | None:
        """The key's values, of which there is one unless `multi`, or None if it is absent."""
        return self.decide(key)[1]

    def decide(self, key: Key) -> tuple[bytes | None, list[Value] | None]:
        """The stored key or the rule that decides, and the values."""
        stored, flags = self.stored_key(key), self.files[0].flags
        keys = [] if stored is None else candidates_of(stored, flags)
        hits = ((it, self.files[scale(route(it), len(self.files))].get(it)) for it in keys)
        present = [(it, values) for it, values in hits if values is not None]
        if not flags & BLOCKLIST:
            return present[0] if present else (None, None)
        best, rule = 0, None
        for name, (value,) in present:
            under, own = divmod(bytes(value)[0], 16)
            if (rank := own if name == keys[0] else under) > best:
                best, rule = rank, spell(name, own, under, is_own=name == keys[0])
        return rule, [b""] if best in (1, 3) else None

    def __iter__(self) -> Iterator[tuple[Key, list[Value]]]:
        if self.files[0].keyless:
            raise ValueError("a keyless dictionary has no keys to list")
        return (
            (self.typed_key(unpack(file.key_tokens, key)), file.values(value))
            for file in self.files
            for key, value in file.records()
        )

    def key_of(self, id_: int) -> Key | None:
        if not self.files[0].reverse:
            raise ValueError("no reverse table")
        keys = (file.key_of(id_) for file in self.files)
        return next((self.typed_key(key) for key in keys if key is not None), None)
