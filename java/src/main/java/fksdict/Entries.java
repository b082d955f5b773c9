package fksdict;

import java.util.Iterator;
import java.util.NoSuchElementException;

/** Iterates over a dictionary, shard after shard. */
final class Entries implements Iterator<Entry> {
  private final Search search;
  private int shard;
  private Scan scan;
  private Entry next;

  Entries(Search search) {
    this.search = search;
  }

  @Override
  public boolean hasNext() {
    while (next == null && shard < search.shards.length) {
      Shard current = search.shards[shard];
      if (scan == null) {
        scan = new Scan(current);
      }
      long record = current.storage.read(scan::next);
      if (record == Records.NONE) {
        scan = null;
        shard++;
      } else {
        next = new Entry(search.info, current, record);
      }
    }
    return next != null;
  }

  @Override
  public Entry next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    Entry entry = next;
    next = null;
    return entry;
  }
}
