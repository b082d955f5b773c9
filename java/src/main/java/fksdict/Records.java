package fksdict;

/**
 * Finds the key and the value in a record. So that a lookup allocates nothing, a record is named by
 * a long: 256 times its offset, plus its length if it is inline, or else {@link #FAR}.
 */
final class Records {
  static final long NONE = -1;
  static final int POINTER = 5;
  static final int FAR = 255;

  private static final int MAX_VARINT = 9;

  final Header header;
  final Storage storage;
  final Checksums checksums;

  /** Null unless keys are packed. */
  private final Tokens tokens;

  private final boolean fixedValues;

  Records(Header header, Storage storage, Checksums checksums) {
    this.header = header;
    this.storage = storage;
    this.checksums = checksums;
    tokens = header.keyTokens == 0 ? null : new Tokens(storage, Header.BODY, header.keyTokens);
    fixedValues = header.valueLength != Header.VARIABLE;
  }

  static long start(long record) {
    return record >>> 8;
  }

  static long inlineEnd(long record) {
    return start(record) + inlineLength(record);
  }

  static boolean isFar(long record) {
    return inlineLength(record) == FAR;
  }

  /** Names an inline record, whose blocks the caller has checked. */
  long inline(long at, int length) {
    int least = fixedValues ? header.valueLength : 1 + storage.u8(at);
    if (length < least || length >= FAR) {
      throw storage.damaged("the record at byte " + at + " has an impossible length");
    }
    return at << 8 | length;
  }

  /** Names the far record of a pointer, whose blocks the caller has checked. */
  long follow(long pointer) {
    return far(pointer + storage.number(pointer, POINTER));
  }

  /** Names a far record. The blocks of its key and its value are checked when those are read. */
  long far(long at) {
    long record = at << 8 | FAR;
    long limit = header.partitionTable;
    // The key's length comes first, as a huge one would overflow the value's offset.
    if (keyLength(record) > limit || valueLength(record) > limit - valueAt(record)) {
      throw storage.damaged("the record at byte " + at + " is too long");
    }
    return record;
  }

  long keyAt(long record) {
    long at = start(record);
    return isFar(record) ? afterVarint(afterVarint(at)) : fixedValues ? at : at + 1;
  }

  long keyLength(long record) {
    if (isFar(record)) {
      return varint(start(record));
    }
    return fixedValues ? inlineLength(record) - header.valueLength : storage.u8(start(record));
  }

  long valueAt(long record) {
    long keyEnd = keyAt(record) + keyLength(record);
    return isFar(record) ? Bytes.roundUp(keyEnd, header.align) : keyEnd;
  }

  long valueLength(long record) {
    if (isFar(record)) {
      return varint(afterVarint(start(record)));
    }
    return fixedValues ? header.valueLength : inlineLength(record) - 1 - keyLength(record);
  }

  /** Tells whether a record has a key, which is given as to {@link Table#find}. */
  boolean hasKey(long record, byte[] key, int from, int length, long word) {
    long stored = keyLength(record);
    if (tokens == null ? stored != length : stored > 2L * length + 1) {
      return false;
    }
    long at = keyAt(record);
    if (isFar(record)) {
      checksums.check(at, stored);
    }
    if (key == null) {
      return storage.number(at, length) == Bytes.low(word, length);
    }
    return tokens == null
        ? storage.holds(at, key, from, length)
        : tokens.unpacksTo(at, stored, key, from, length);
  }

  Span keySpan(long record) {
    return new Span(keyAt(record), keyLength(record));
  }

  /** Returns the stored key in a span, unpacked. */
  byte[] storedKey(Span span) {
    checksums.check(span.at(), span.length());
    if (header.keyType != Info.KeyType.BYTES && span.length() != Long.BYTES) {
      throw storage.damaged("the key at byte " + span.at() + " is no integer");
    }
    return tokens == null ? storage.copy(span.at(), span.length()) : tokens.unpack(span);
  }

  long varint(long at) {
    long number = 0;
    for (long i = afterVarint(at) - 1; i >= at; i--) {
      number = number << 7 | storage.u8(i) & 0x7f;
    }
    return number;
  }

  long afterVarint(long at) {
    for (long i = at; i < Math.min(at + MAX_VARINT, header.partitionTable); i++) {
      checksums.check(i, 1);
      if (storage.u8(i) < 0x80) {
        return i + 1;
      }
    }
    throw storage.damaged("there is no length at byte " + at);
  }

  private static int inlineLength(long record) {
    return (int) record & 0xff;
  }
}
