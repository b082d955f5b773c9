package fksdict;

/**
 * Goes through a file's records in order. It insists that tables and far records do not overlap,
 * which keeps its time linear in any file, and that the counts of keys are right.
 */
final class Scan {
  private final Shard shard;
  private final long[] found = new long[Table.MAX_BUCKET];
  private int foundCount;
  private int nextFound;

  private Partition partition;
  private long nextPartition;
  private long nextBucket;
  private long keysLeftInPartition;
  private long keysLeft;

  /** The end of the last table or far record. */
  private long reached;

  Scan(Shard shard) {
    this.shard = shard;
    keysLeft = shard.header.keys;
    reached = shard.header.tokensEnd();
  }

  /** Returns the next record, or {@link Records#NONE} after the last. */
  long next() {
    while (nextFound == foundCount) {
      if (partition != null && nextBucket < partition.buckets()) {
        foundCount = shard.table.list(partition, nextBucket, found);
        nextFound = 0;
        nextBucket++;
      } else if (!enterPartition()) {
        return Records.NONE;
      }
    }
    long record = found[nextFound];
    if (Records.isFar(record)) {
      Records records = shard.records;
      advance(Records.start(record), records.valueAt(record) + records.valueLength(record));
    }
    nextFound++;
    keysLeftInPartition--;
    return record;
  }

  private boolean enterPartition() {
    boolean more = nextPartition < shard.header.partitions;
    if (keysLeftInPartition != 0 || !more && keysLeft != 0) {
      throw shard.storage.damaged("a count of keys is wrong");
    }
    if (more) {
      Partition next = shard.table.partition(nextPartition);
      advance(next.at(), next.end());
      partition = next;
      nextPartition++;
      nextBucket = 0;
      keysLeftInPartition = shard.header.layout == Info.Layout.RIBBON ? 0 : next.keys();
      keysLeft -= next.keys();
    }
    return more;
  }

  private void advance(long from, long to) {
    if (from < reached) {
      throw shard.storage.damaged("the table or record at byte " + from + " is out of order");
    }
    reached = to;
  }
}
