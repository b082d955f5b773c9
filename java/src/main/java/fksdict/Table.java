package fksdict;

/** A file's hash table: its partitions, and in a subclass the layout of their buckets. */
abstract sealed class Table permits CuckooTable, FksTable, RibbonTable {
  /** The most records that a bucket of any layout has. */
  static final int MAX_BUCKET = 16;

  /** Enough for terabytes. Further partitions are read anew each time. */
  private static final int MAX_CACHED = 1 << 24;

  final Header header;
  final Storage storage;
  final Checksums checksums;
  final Records records;
  final Hash hashes;

  /** The partitions read so far. Threads may race for them, as they are immutable. */
  private Partition[] cache = {};

  Table(Records records, Hash hashes) {
    this.header = records.header;
    this.storage = records.storage;
    this.checksums = records.checksums;
    this.records = records;
    this.hashes = hashes;
  }

  /**
   * Returns the record of a stored key, or {@link Records#NONE}. The key is a range of {@code key},
   * or if that is null the low bytes of {@code word}. It is no object, as a lookup allocates none.
   */
  final long find(byte[] key, int from, int length, long word) {
    long hash = key == null ? hashes.of(word) : hashes.of(key, from, length);
    if (header.prefilter && !passesPrefilter(hash)) {
      return Records.NONE;
    }
    Partition partition = partition(Hash.scale(hash, header.partitions));
    long spread = hash * header.partitions;
    long salt = partition.salt();
    if (salt != 0 && header.layout != Info.Layout.RIBBON) {
      hash = key == null ? hashes.salted(word, salt) : hashes.salted(key, from, length, salt);
      spread = hash;
    }
    return header.keyless
        ? probe(partition, hash, spread, null, 0, header.signatureLength, Hash.mix(hash))
        : probe(partition, hash, spread, key, from, length, word);
  }

  abstract long probe(
      Partition partition, long hash, long spread, byte[] key, int from, int length, long word);

  /** Puts a bucket's records into {@code found}, in order, and returns their number. */
  abstract int list(Partition partition, long bucket, long[] found);

  /** Tells whether a table of that length has room for that many buckets. */
  abstract boolean fits(long buckets, long length);

  final Partition partition(long number) {
    Partition[] known = cache;
    Partition partition = number < known.length ? known[(int) number] : null;
    return partition != null ? partition : readPartition(number);
  }

  private Partition readPartition(long number) {
    long entry = header.partitionTable + Partition.SIZE * number;
    checksums.check(entry, Partition.SIZE);
    long at = storage.word(entry);
    long buckets = storage.number(entry + 8, 4);
    long length = storage.number(entry + 16, 4);
    long room = header.partitionTable - Header.PADDING - length;
    if (at < Header.BODY || at > room || !fits(buckets, length)) {
      throw storage.damaged("partition " + number + " has an impossible table");
    }
    long salt = storage.number(entry + 12, 4);
    Partition partition =
        new Partition(at, at + length, buckets, salt, storage.number(entry + 20, 4));
    // What is kept must not come from a file that was being overwritten.
    storage.requireUnchanged();
    Partition[] known = cache;
    if (known.length == 0) {
      known = new Partition[(int) Math.min(header.partitions, MAX_CACHED)];
      cache = known;
    }
    if (number < known.length) {
      known[(int) number] = partition;
    }
    return partition;
  }

  private boolean passesPrefilter(long hash) {
    long at = header.prefilterAt + Long.BYTES * Hash.scale(hash, header.prefilterWords);
    checksums.check(at, Long.BYTES);
    return (hashes.prefilterMask(hash) & ~storage.word(at)) == 0;
  }
}
