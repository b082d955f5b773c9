package fksdict;

import java.util.List;

/**
 * A key, and what is stored with it. That is read only when it is asked for, and each call gives
 * new arrays. An entry stays valid after its dictionary is closed.
 */
public final class Entry {
  private final Info info;
  private final Shard shard;
  private final long record;

  Entry(Info info, Shard shard, long record) {
    this.info = info;
    this.shard = shard;
    this.record = record;
  }

  /** Returns the key as it is stored, so after any folding. An integer is its decimal text. */
  public byte[] key() {
    return shard.storage.read(() -> shard.key(record));
  }

  /**
   * Returns the key's ids, of which there is at least one.
   *
   * @throws UnsupportedOperationException unless the dictionary is an index
   */
  public long[] ids() {
    info.require(Info.Kind.INDEX);
    return shard.storage.read(() -> shard.values.ids(record));
  }

  /**
   * Returns the key's values, of which there is at least one.
   *
   * @throws UnsupportedOperationException unless the dictionary is a map
   */
  public List<byte[]> values() {
    info.require(Info.Kind.MAP);
    return shard.storage.read(() -> shard.values.all(record));
  }

  /**
   * Returns the name's one or two rules, such as {@code ||ads.example^}.
   *
   * @throws UnsupportedOperationException unless the dictionary is a block list
   */
  public List<byte[]> rules() {
    if (!info.isBlockList()) {
      throw info.unsupported("it has no rules; build it with --format blocklist");
    }
    return shard.storage.read(() -> Rules.spellAll(shard.key(record), shard.values.ranks(record)));
  }
}
