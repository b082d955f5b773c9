package fksdict;

/** The cuckoo layout: a key is in one of two buckets, in a slot that has its tag. */
final class CuckooTable extends Table {
  private static final long EACH_BYTE = 0x0101010101010101L;
  private static final long LOW_BITS = 0x7f * EACH_BYTE;

  private final int bucketLength;
  private final int slots;

  /** An offset in a bucket's second cache line, if it has one. */
  private final int secondLine;

  /** The top bit of each byte of a bucket's first word that is a tag. */
  private final long tagBits;

  CuckooTable(Records records, Hash hashes) {
    super(records, hashes);
    bucketLength = header.bucketLength;
    slots = header.slots;
    secondLine = bucketLength > Storage.CACHE_LINE ? Storage.CACHE_LINE : 0;
    tagBits = Bytes.low(~LOW_BITS, slots);
  }

  @Override
  long probe(
      Partition partition, long hash, long spread, byte[] key, int from, int length, long word) {
    long first = partition.at() + Hash.scale(spread, partition.buckets()) * bucketLength;
    long second = partition.at() + ((hash & 0xffffff) * partition.buckets() >>> 24) * bucketLength;
    long tag = Math.max((int) hash & 0xff, 1) * EACH_BYTE;
    // Both are read at once, so that the waits for memory overlap.
    long firstSlots = slotsTagged(first, tag);
    long secondSlots = slotsTagged(second, tag);
    storage.prefetch(first + secondLine, second + secondLine);
    checksums.check(first, bucketLength);
    // All ones if the first has no candidate. A branch on that would often be mispredicted.
    long skip = (firstSlots - 1 & ~firstSlots) >> 63;
    long bucket = first + (second - first & skip);
    long record = search(bucket, firstSlots | secondSlots & skip, key, from, length, word);
    return record != Records.NONE || skip != 0
        ? record
        : search(second, secondSlots, key, from, length, word);
  }

  @Override
  int list(Partition partition, long bucket, long[] found) {
    long at = partition.at() + bucket * bucketLength;
    checksums.check(at, bucketLength);
    int count = 0;
    for (int slot = 0; slot < slots; slot++) {
      if (storage.u8(at + slot) != 0) {
        if (slot != count) {
          throw storage.damaged("the bucket at byte " + at + " has a gap");
        }
        found[count++] = record(at, slot);
      }
    }
    return count;
  }

  @Override
  boolean fits(long buckets, long length) {
    return buckets > 0 && buckets * bucketLength <= length;
  }

  /** Returns a word with the top bit set in the byte of each slot that has the tag. */
  private long slotsTagged(long bucket, long tag) {
    long difference = storage.word(bucket) ^ tag;
    return ~((difference & LOW_BITS) + LOW_BITS | difference) & tagBits;
  }

  private long search(long bucket, long tagged, byte[] key, int from, int length, long word) {
    checksums.check(bucket, bucketLength);
    for (long left = tagged; left != 0; left &= left - 1) {
      long record = record(bucket, Long.numberOfTrailingZeros(left) >>> 3);
      if (records.hasKey(record, key, from, length, word)) {
        return record;
      }
    }
    return Records.NONE;
  }

  private long record(long bucket, int slot) {
    if (header.recordLength != 0) {
      return records.inline(bucket + slots + slot * header.recordLength, header.recordLength);
    }
    int offsets = storage.i32(bucket + slots + slot);
    int start = offsets & 0xff;
    int end = offsets >>> 8 & 0xff;
    if (start < end && end <= bucketLength) {
      return records.inline(bucket + start, end - start);
    }
    int pointer = bucketLength - Records.POINTER * (slot + 1);
    if (start != end || pointer < 0) {
      throw storage.damaged("a record is outside the bucket at byte " + bucket);
    }
    return records.follow(bucket + pointer);
  }
}
