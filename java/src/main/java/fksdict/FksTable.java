package fksdict;

/** The FKS layout: an entry of a directory leads to the one record that a key can be. */
final class FksTable extends Table {
  private static final int ENTRY = 8;
  private static final long EVEN_BYTES = 0x00ff00ff00ff00ffL;

  FksTable(Records records, Hash hashes) {
    super(records, hashes);
  }

  @Override
  long probe(
      Partition partition, long hash, long spread, byte[] key, int from, int length, long word) {
    long entry = entry(partition, Hash.scale(spread, partition.buckets()));
    int bitmap = (int) entry;
    int slot = (int) (hash * hashes.multiplier((int) (entry >>> 32) & 0xff) >>> 59);
    if ((bitmap >>> slot & 1) == 0) {
      return Records.NONE;
    }
    long record = record(partition, entry, Integer.bitCount(bitmap & (1 << slot) - 1));
    return records.hasKey(record, key, from, length, word) ? record : Records.NONE;
  }

  @Override
  int list(Partition partition, long bucket, long[] found) {
    long entry = entry(partition, bucket);
    int count = Integer.bitCount((int) entry);
    for (int rank = 0; rank < count; rank++) {
      found[rank] = record(partition, entry, rank);
    }
    return count;
  }

  @Override
  boolean fits(long buckets, long length) {
    return buckets > 0 && buckets * ENTRY <= length;
  }

  private long entry(Partition partition, long bucket) {
    long at = partition.at() + bucket * ENTRY;
    checksums.check(at, ENTRY);
    return storage.word(at);
  }

  private long record(Partition partition, long entry, int rank) {
    int count = Integer.bitCount((int) entry);
    long start = partition.at() + (entry >>> 40);
    if (count > MAX_BUCKET) {
      throw storage.damaged("the bucket at byte " + start + " has too many records");
    }
    int length = header.recordLength;
    long at = start + rank * length;
    if (length == 0) {
      check(partition, start - 1 - rank, rank + 1);
      // The record is sought where it is likely to be, while the lengths are on their way.
      long likely = Math.min(start + rank * header.typicalLength, partition.end());
      storage.prefetch(likely, likely + header.typicalLength);
      length = storage.u8(start - 1 - rank);
      if (length == 0) {
        long pointer = start - count - Records.POINTER * (farBefore(start, rank) + 1);
        check(partition, pointer, Records.POINTER);
        return records.follow(pointer);
      }
      at += lengthBefore(start, rank);
    }
    check(partition, at, length);
    return records.inline(at, length);
  }

  /** Sums the {@code rank} bytes before {@code start}, without a loop to mispredict. */
  private int lengthBefore(long start, int rank) {
    int near = Math.min(rank, 8);
    long a = storage.word(start - 8) & ~(-1L >>> 4 * near >>> 4 * near);
    long b = storage.word(start - 16) & ~(-1L >>> 8 * (rank - near));
    long sums =
        (a & EVEN_BYTES) + (a >>> 8 & EVEN_BYTES) + (b & EVEN_BYTES) + (b >>> 8 & EVEN_BYTES);
    return (int) (sums * 0x0001000100010001L >>> 48);
  }

  private int farBefore(long start, int rank) {
    int far = 0;
    for (int i = 1; i <= rank; i++) {
      if (storage.u8(start - i) == 0) {
        far++;
      }
    }
    return far;
  }

  private void check(Partition partition, long at, int length) {
    if (at < partition.at() || at + length > partition.end()) {
      throw storage.damaged("a record is outside the table at byte " + partition.at());
    }
    checksums.check(at, length);
  }
}
