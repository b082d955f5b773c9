package fksdict;

/** A table of tokens, which unpacks compressed keys or values. Opening has checked its CRC. */
final class Tokens {
  static final int SIZE = 16;
  static final int MAX = 4080;

  /** The first byte of a text that follows as it is. */
  private static final int LITERAL = 255;

  private final Storage storage;
  private final long table;
  private final int count;

  Tokens(Storage storage, long table, int count) {
    this.storage = storage;
    this.table = table;
    this.count = count;
  }

  byte[] unpack(Span packed) {
    long at = packed.at();
    if (isLiteral(at, packed.length())) {
      return storage.copy(at + 1, packed.length() - 1);
    }
    long codes = 2 * packed.length() / 3;
    long total = 0;
    for (long i = 0; i < codes; i++) {
      total += length(code(at, i));
    }
    byte[] text = storage.allocate(total);
    int done = 0;
    for (long i = 0; i < codes; i++) {
      int code = code(at, i);
      int length = length(code);
      if (length > 0 && text.length - done >= SIZE) {
        // Two words are quicker than a copy of the right length. Later tokens cover the excess.
        Bytes.putWord(text, done, storage.word(textAt(code)));
        Bytes.putWord(text, done + Long.BYTES, storage.word(textAt(code) + Long.BYTES));
      } else if (length > 0) {
        storage.copy(textAt(code), text, done, length);
      }
      done += length;
    }
    return text;
  }

  /** Compares packed bytes with a text, without unpacking them into memory. */
  boolean unpacksTo(long at, long packedLength, byte[] text, int from, int length) {
    if (isLiteral(at, packedLength)) {
      return packedLength - 1 == length && storage.holds(at + 1, text, from, length);
    }
    int done = 0;
    for (long i = 0; i < 2 * packedLength / 3; i++) {
      int code = code(at, i);
      int piece = length(code);
      if (piece > length - done || !storage.holds(textAt(code), text, from + done, piece)) {
        return false;
      }
      done += piece;
    }
    return done == length;
  }

  private boolean isLiteral(long at, long packedLength) {
    return packedLength > 0 && storage.u8(at) == LITERAL;
  }

  private int code(long at, long index) {
    int bigEndian = Integer.reverseBytes(storage.i32(at + index + (index >> 1)));
    return bigEndian >>> 20 - 4 * (index & 1) & 0xfff;
  }

  private long textAt(int code) {
    return table + SIZE * code;
  }

  private int length(int code) {
    return code < count ? storage.u8(textAt(code) + SIZE - 1) & 15 : 0;
  }
}
