"""The header's fields, and the checks of opening."""

import struct
from collections.abc import Sequence
from zlib import crc32

from .basics import integer, require, round_up

MAGIC = b"\x89FKS\r\n\x1a\n"
BODY, BLOCK, ZEROS = 20480, 4096, 576
MULTI, IGNORE_CASE, NFC, SIGNED, COMPRESSED, KEYLESS = 1, 2, 4, 8, 16, 32
PREFIX, DOMAIN, BLOCKLIST = 64, 128, 256
BYTES, U64, I64 = 0, 1, 2
CUCKOO, FKS, RIBBON = 0, 1, 2
INDEX, SET, MAP = 0, 1, 2
# In the codes of `struct`.
VALUE_TYPES = dict(enumerate("bhiqBHIQefd"))


def bytes_for(number: int) -> int:
    return max(1, (number.bit_length() + 7) // 8)


class Header:
    def __init__(self, data: bytes) -> None:
        require(len(data) and MAGIC.startswith(data[:8]), "magic number", "foreign")
        require(len(data) >= 256, "file length", "length")
        require(integer(data, 8, 4) <= 1, "version", "newer")
        require(crc32(data[:252]) == integer(data, 252, 4), "header CRC")
        self.version, self.flags, optional = struct.unpack_from("<III", data, 8)
        require(self.flags < 512, "required flags", "newer")
        require(len(data) == integer(data, 24, 8), "file length", "length")
        self.data = data
        self.layout, self.kind, self.key_type = data[20:23]
        self.align = 1 << data[23]
        self.key_count, self.value_count, self.id_limit, self.partition_table, self.checksums = (
            struct.unpack_from("<5Q", data, 32)
        )
        self.partitions, self.bucket_len = integer(data, 72, 4), integer(data, 76, 2)
        self.slots, self.record_len, self.value_len = data[78:81]
        self.reverse = bool(optional & 1)
        self.locator_len, self.group_bits = data[82:84]
        self.keyless = bool(self.flags & KEYLESS)
        self.bits, self.signature_len = data[84:86] if self.keyless else (0, 0)
        self.value_type = VALUE_TYPES.get(data[87]) if optional & 4 and self.kind == MAP else None
        self.build, self.shard, self.shards = struct.unpack_from("<QII", data, 104)
        self.prefilter = struct.unpack_from("<QI", data, 120) if optional & 2 else None
        is_compressed = self.flags & COMPRESSED
        *self.tokens, crc = struct.unpack_from("<HHI", data, 132) if is_compressed else (0, 0, 0)
        self.matching = self.flags & (PREFIX | DOMAIN)
        self.longest, self.lengths = integer(data, 140, 2), integer(data, 144, 32)
        self.digest = integer(data, 176, 16) if optional & 8 else None
        self.reverse_table = round_up(self.partition_table + 24 * self.partitions + ZEROS, BLOCK)

        self.check_keys()
        self.check_records()
        self.check_sections()
        require(crc32(data[256:BODY]) == integer(data, 244, 4), "hash tables CRC")
        require(crc32(data[BODY : BODY + 16 * sum(self.tokens)]) == crc, "token tables CRC")
        self.words: Sequence[int] = struct.unpack_from("<2468Q", data, 256)

    def allows(self, length: int) -> bool:
        """Whether a stored key can have this length."""
        return not self.matching or bool(
            length <= self.longest and self.lengths >> length % 256 & 1
        )

    def check_keys(self) -> None:
        require(self.version == 1, "version")
        require(self.layout <= RIBBON and self.kind <= MAP and self.key_type <= I64, "header field")
        require((self.key_type == I64) == bool(self.flags & SIGNED), "signed flag")
        require((self.layout == RIBBON) == (self.keyless and self.kind == SET), "ribbon layout")
        has_text, folds = self.key_type == BYTES, self.flags & (IGNORE_CASE | NFC)
        require(not folds or (has_text and self.matching != DOMAIN), "folding flags")
        if self.keyless:
            require(1 <= self.bits <= 32, "bits")
            least, most = (0, 0) if self.kind == SET else (self.bits, 64)
            require(least <= 8 * self.signature_len <= most, "signature length")
            require(not self.reverse and not (self.kind == SET and self.prefilter), "keyless")
        if self.matching:
            require(self.matching != PREFIX | DOMAIN and has_text and not self.keyless, "matching")
            require(self.longest <= (4096 if self.matching == PREFIX else 255), "longest")
        if self.flags & BLOCKLIST:
            require(self.matching == DOMAIN and self.kind == SET, "block list")
        if self.tokens[0]:
            require(has_text and not self.keyless and not self.record_len, "key tokens")
        require(not self.shards or self.shard < self.shards <= 65536, "shard")

    def check_records(self) -> None:
        size, is_multi = len(self.data), self.flags & MULTI
        require(self.key_count <= size or self.layout == RIBBON, "keys")
        most = size if is_multi else self.key_count
        require(self.key_count <= self.value_count <= most and self.id_limit <= 2**56, "counts")
        require(self.align <= (4096 if self.kind == MAP else 1), "align")
        require(not self.tokens[1] or (self.kind == MAP and self.align == 1), "value tokens")
        if is_multi:
            require(self.kind != SET and self.value_len == 255, "value length")
        elif self.kind == SET:
            require(self.value_len == bool(self.flags & BLOCKLIST), "value length")
        elif self.kind == INDEX:
            require(1 <= self.value_len <= 7, "value length")
        require(not self.record_len or self.value_len <= self.record_len <= 254, "record length")
        if self.layout == CUCKOO:
            require(1 <= self.slots <= 8, "slots")
            require(max(32, self.slots * (1 + self.record_len)) <= self.bucket_len <= 256, "bucket")

    def check_sections(self) -> None:
        table, checksums = self.partition_table, self.checksums
        require(BODY < table < checksums and table % BLOCK == checksums % BLOCK == 0, "sections")
        require(len(self.data) == checksums + 4 * (checksums - BODY) // BLOCK, "checksums")
        require(max(self.tokens) <= 4080 and BODY + 16 * sum(self.tokens) <= table, "tokens")
        end = self.reverse_table
        if self.reverse:
            require(self.kind == INDEX and 1 <= self.locator_len <= 8, "reverse table")
            require(self.group_bits < 64, "reverse table")
            if self.group_bits:
                end += self.value_count * (bytes_for(self.id_limit) + self.locator_len)
                end += (-(-self.id_limit >> self.group_bits) + 1) * bytes_for(self.value_count)
            else:
                end += self.id_limit * self.locator_len
        if self.prefilter:
            offset, words = self.prefilter
            require(words and offset >= end and offset % BLOCK == 0, "prefilter")
            end = offset + 8 * words + ZEROS
        require(self.partitions and end <= checksums, "sections")
