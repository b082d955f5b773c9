package fksdict;

import java.util.Arrays;

/** Checks every byte of a file, and that lookups reach every entry. */
final class Verifier {
  private final Shard shard;
  private final Header header;
  private final Records records;
  private final Folding folding;
  private final KeyLengths lengths;
  private long items;

  private Verifier(Shard shard) {
    this.shard = shard;
    header = shard.header;
    records = shard.records;
    folding = Folding.of(header);
    lengths = new KeyLengths(shard);
  }

  static void verify(Shard shard) {
    shard.storage.read(new Verifier(shard)::run);
  }

  private Void run() {
    shard.checksums.checkAll();
    Scan scan = new Scan(shard);
    for (long record = scan.next(); record != Records.NONE; record = scan.next()) {
      if (header.keyless) {
        require(records.keyLength(record) == header.signatureLength, record, "has no signature");
      } else {
        checkKey(record);
      }
      checkValue(record);
    }
    if (header.layout != Info.Layout.RIBBON && items != header.values) {
      throw shard.storage.damaged("the count of values is wrong");
    }
    if (header.reverse && shard.reverse.countLocators() != items) {
      throw shard.storage.damaged("the reverse table has ids that no key has");
    }
    return null;
  }

  private void checkKey(long record) {
    byte[] key = records.storedKey(records.keySpan(record));
    require(isStoredForm(key), record, "has a key that no query is turned into");
    if (header.shards != 0) {
      int home = Hash.shardOf(key, 0, key.length, (int) header.shards);
      require(home == header.shard, record, "belongs to another shard");
    }
    long found =
        header.keyType == Info.KeyType.BYTES
            ? shard.table.find(key, 0, key.length, 0)
            : shard.table.find(null, 0, Long.BYTES, Bytes.word(key, 0));
    require(found == record, record, "is not found by a lookup of its key");
  }

  private boolean isStoredForm(byte[] key) {
    if (header.matching != Info.Matching.EXACT && !lengths.allow(key.length)) {
      return false;
    }
    if (header.matching == Info.Matching.DOMAIN) {
      return Keys.nameEnd(key) == key.length && Arrays.equals(Keys.lowerCase(key), key);
    }
    return folding == null || Arrays.equals(folding.apply(key), key);
  }

  private void checkValue(long record) {
    require(header.align == 1 || Records.isFar(record), record, "is not aligned");
    require(
        header.valueLength == Header.VARIABLE || header.valueLength == records.valueLength(record),
        record,
        "has a value of the wrong length");
    if (header.blockList) {
      shard.values.ranks(record);
    }
    shard.values.forEachItem(
        record,
        item -> {
          items++;
          if (header.kind == Info.Kind.INDEX) {
            checkId(record, shard.values.id(item.at(), item.length()));
          }
        });
  }

  private void checkId(long record, long id) {
    require(id < header.idLimit, record, "has an id beyond the limit");
    if (header.reverse) {
      Span key = shard.reverse.find(id);
      require(records.keySpan(record).equals(key), record, "is not where the reverse table leads");
    }
  }

  private void require(boolean holds, long record, String fault) {
    if (!holds) {
      throw shard.storage.damaged("the record at byte " + Records.start(record) + " " + fault);
    }
  }
}
