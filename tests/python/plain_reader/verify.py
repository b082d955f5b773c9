"""The proof that one file is whole."""

from zlib import crc32

from .basics import integer, require
from .file import File, Record
from .hashing import route, scale
from .header import BLOCK, BLOCKLIST, BODY, BYTES, INDEX, RIBBON
from .keys import stored_key
from .ranks import ranks


def verify_crcs(file: File) -> None:
    require(crc32(file.data[file.checksums :]) == integer(file.data, 248, 4), "checksums CRC")
    for block in range((file.checksums - BODY) // BLOCK):
        file.check_block(block)


def verify(file: File) -> None:
    verify_crcs(file)
    keys = values = passed = 0
    for it in map(file.partition, range(file.partitions)):
        require(it.offset >= passed, "order of partitions")
        keys, passed = keys + it.keys, it.offset + it.table_len
        if file.layout == RIBBON:
            values += it.keys
            continue
        records = list(file.records_in(it))
        require(len(records) == it.keys, "a partition's count")
        for record in records:
            if record.far is not None:
                require(record.far >= passed, "order of far records")
                passed = record.value.stop
            verify_key(file, record)
            values += verify_values(file, record)
    require((keys, values) == (file.key_count, file.value_count), "the header's counts")
    if file.reverse and not file.group_bits:
        require(sum(file.locator(id_) != 0 for id_ in range(file.id_limit)) == values, "locators")


def verify_key(file: File, record: Record) -> None:
    key = file.key(record.key)
    if file.keyless:
        require(len(key) == file.signature_len, "signature length")
        return
    require(stored_key(key, file) == key if file.key_type == BYTES else len(key) == 8, "key's form")
    require(not file.shards or scale(route(key), file.shards) == file.shard, "key's shard")
    require(file.find(key) == record, "lookup")


def verify_values(file: File, record: Record) -> int:
    require(file.value_len in (255, len(record.value)), "value length")
    require(file.align == 1 or record.far is not None, "alignment")
    items = file.items(record)
    if file.flags & BLOCKLIST:
        ranks(items[0])
    for item in items if file.kind == INDEX else []:
        id_ = integer(item, 0, 7)
        require(1 <= len(item) <= 7 and id_ < file.id_limit, "id")
        place = file.place_of(id_) if file.reverse else record.key
        require(place == record.key, "reverse table")
    return len(items)
