package fksdict;

/** An entry of the partition table. The partition's own table is the bytes {@code at..end}. */
record Partition(long at, long end, long buckets, long salt, long keys) {
  static final int SIZE = 24;
}
