package fksdict;

/** One open file: a shard, or all of a dictionary that has none. */
final class Shard {
  /** Makes a lookup's result, which is not negative, from the record that it found. */
  interface Action {
    long apply(Shard shard, long record);
  }

  /** Makes an answer that is an object from a record. */
  interface Reader<T> {
    T read(Shard shard, long record);
  }

  final Header header;
  final Storage storage;
  final Checksums checksums;
  final Records records;
  final Values values;
  final Table table;

  /** Null if the file has none. */
  final ReverseTable reverse;

  /** The previous shard of the same dictionary may be null. */
  Shard(Header header, Storage storage, boolean checked, Shard previous) {
    this.header = header;
    this.storage = storage;
    checksums = new Checksums(storage, header, checked);
    checksums.checkTables();
    records = new Records(header, storage, checksums);
    values = new Values(records);
    reverse = header.reverse ? new ReverseTable(records) : null;
    Hash hashes = Hash.read(storage, previous == null ? null : previous.table.hashes);
    table =
        switch (header.layout) {
          case CUCKOO -> new CuckooTable(records, hashes);
          case FKS -> new FksTable(records, hashes);
          case RIBBON -> new RibbonTable(records, hashes);
        };
  }

  /**
   * Returns the action's result for a key, as {@link Table#find} takes it, or -1 if it is absent.
   */
  long lookup(byte[] key, int from, int length, long word, Action action) {
    // This is Storage.read, without a lambda to allocate.
    try {
      try {
        long record = table.find(key, from, length, word);
        return record == Records.NONE ? Records.NONE : action.apply(this, record);
      } finally {
        storage.requireUnchanged();
      }
    } catch (InternalError fault) {
      throw storage.changed(fault);
    }
  }

  /** Returns a record's key as answers spell it. */
  byte[] key(long record) {
    return key(records.keySpan(record));
  }

  /** Returns the key of an id, or null if this file has none. */
  byte[] keyOfId(long id) {
    return storage.read(
        () -> {
          Span span = reverse.find(id);
          return span == null ? null : key(span);
        });
  }

  private byte[] key(Span span) {
    byte[] stored = records.storedKey(span);
    return header.keyType == Info.KeyType.BYTES
        ? stored
        : Keys.decimal(Bytes.word(stored, 0), header.keyType == Info.KeyType.I64);
  }
}
