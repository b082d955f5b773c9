package fksdict;

/** The layout of keyless sets: a matrix of bits, in which some rows sum to a key's hash. */
final class RibbonTable extends Table {
  /** A probe reads this many buckets, each of 16 rows. */
  private static final int RUN = 4;

  /** Stands for the record that a key which is found would have. */
  private static final long FOUND = 0;

  private final int bucketLength;

  RibbonTable(Records records, Hash hashes) {
    super(records, hashes);
    bucketLength = 2 * header.bits;
  }

  @Override
  long probe(
      Partition partition, long hash, long spread, byte[] key, int from, int length, long word) {
    long x = hash * hashes.multiplier((int) partition.salt() & 0xff);
    long at = partition.at() + Hash.scale(x, partition.buckets() - RUN + 1) * bucketLength;
    checksums.check(at, RUN * bucketLength);
    long taken = (x ^ x >>> 32) * hashes.multiplier(0);
    for (int column = 0; column < header.bits; column++) {
      long rows = 0;
      for (int i = 0; i < RUN; i++) {
        rows |= storage.number(at + i * bucketLength + 2 * column, 2) << 16 * i;
      }
      if (((Long.bitCount(rows & taken) ^ hash >>> column) & 1) != 0) {
        return Records.NONE;
      }
    }
    return FOUND;
  }

  @Override
  int list(Partition partition, long bucket, long[] found) {
    return 0;
  }

  @Override
  boolean fits(long buckets, long length) {
    return buckets >= RUN && buckets * bucketLength <= length;
  }
}
