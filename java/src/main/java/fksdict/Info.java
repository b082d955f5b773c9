package fksdict;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * The facts that a dictionary's headers give. Counts are totals over all shards. A later release
 * may add facts, and constants to the enums.
 */
public final class Info {
  // The constants of each enum stand in the order of their codes in a file.

  /** What a key leads to. */
  public enum Kind {
    /** An id. */
    INDEX,
    /** Nothing: it is present or absent. */
    SET,
    /** A value. */
    MAP
  }

  /** The kind of hash table. It changes speed and size, but no call. */
  public enum Layout {
    /** A cuckoo table. */
    CUCKOO,
    /** An FKS two-level table. */
    FKS,
    /** A ribbon filter, which is the layout of keyless sets. */
    RIBBON
  }

  /** What the keys are. */
  public enum KeyType {
    /** Any bytes. */
    BYTES,
    /** Unsigned integers of 64 bits. */
    U64,
    /** Signed integers of 64 bits. */
    I64
  }

  /** Which stored key answers a query. */
  public enum Matching {
    /** The query itself. */
    EXACT,
    /** The longest that the query starts with. */
    PREFIX,
    /** The longest that is the query or a parent domain of it. */
    DOMAIN
  }

  /** The type of the little-endian numbers that a typed map's values are rows of. */
  public enum ValueType {
    INT8(1),
    INT16(2),
    INT32(4),
    INT64(8),
    UINT8(1),
    UINT16(2),
    UINT32(4),
    UINT64(8),
    FLOAT16(2),
    FLOAT32(4),
    FLOAT64(8);

    private final int width;

    ValueType(int width) {
      this.width = width;
    }

    /** Returns the bytes that one number takes. */
    public int width() {
      return width;
    }
  }

  private final String name;
  private final Header first;
  private final List<Header> headers;

  Info(String name, Shard[] shards) {
    this.name = name;
    first = shards[0].header;
    headers = Arrays.stream(shards).map(shard -> shard.header).toList();
  }

  /** Returns whether it is an index, a set or a map. */
  public Kind kind() {
    return first.kind;
  }

  /** Returns the kind of hash table. */
  public Layout layout() {
    return first.layout;
  }

  /** Returns whether keys are bytes or integers. */
  public KeyType keyType() {
    return first.keyType;
  }

  /** Returns the number of distinct keys. */
  public long keys() {
    return headers.stream().mapToLong(header -> header.keys).sum();
  }

  /** Returns the number of ids or values. It is that of keys, unless {@link #isMulti}. */
  public long values() {
    return headers.stream().mapToLong(header -> header.values).sum();
  }

  /** Returns a number above every id, or 0 if this is no index. */
  public long idLimit() {
    return headers.stream().mapToLong(header -> header.idLimit).max().orElseThrow();
  }

  /** Returns the length of the file, or of all shards. */
  public long bytes() {
    return headers.stream().mapToLong(header -> header.fileLength).sum();
  }

  /** Returns whether a key may have several ids or values. */
  public boolean isMulti() {
    return first.multi;
  }

  /** Returns whether keys and queries are case-folded. */
  public boolean ignoresCase() {
    return first.ignoreCase;
  }

  /** Returns whether keys and queries are normalized to NFC. */
  public boolean isNfc() {
    return first.nfc;
  }

  /** Returns which stored key answers a query. */
  public Matching matching() {
    return first.matching;
  }

  /** Returns whether it is a block list: a set of domains with rules and exceptions. */
  public boolean isBlockList() {
    return first.blockList;
  }

  /** Returns whether it has the reverse table that {@link Dict#key} needs. */
  public boolean hasReverse() {
    return first.reverse;
  }

  /** Returns whether it, or any shard, has a filter that makes misses faster. */
  public boolean hasPrefilter() {
    return headers.stream().anyMatch(header -> header.prefilter);
  }

  /** Returns whether it was built with compression. */
  public boolean isCompressed() {
    return first.compressed;
  }

  /** Returns 0 if answers are exact. Else about one absent key in 2<sup>bits</sup> is found. */
  public int keylessBits() {
    return first.bits;
  }

  /** Returns the number that each value's offset in its file is a multiple of. */
  public int align() {
    return first.align;
  }

  /** Returns the number of shards in the dictionary that this is, or is one shard of; or 0. */
  public int shards() {
    return (int) first.shards;
  }

  /** Returns the type of the numbers in the values, if one that this release knows is recorded. */
  public Optional<ValueType> valueType() {
    return Optional.ofNullable(first.valueType);
  }

  /** Returns 32 hex digits that depend on the entries alone, if the builder recorded them. */
  public Optional<String> digest() {
    BigInteger sum = BigInteger.ZERO;
    for (Header header : headers) {
      if (header.digest == null) {
        return Optional.empty();
      }
      sum = sum.add(header.digest).clearBit(128);
    }
    return Optional.of(String.format(Locale.ROOT, "%032x", sum));
  }

  /** Returns a summary for people, whose words may change. */
  @Override
  public String toString() {
    return name + ": " + lowerCase(layout()) + " " + lowerCase(kind()) + " of " + keys() + " keys";
  }

  /** Refuses a call that needs another kind of dictionary. */
  void require(Kind needed) {
    if (kind() != needed) {
      String calls =
          switch (kind()) {
            case INDEX -> "an index; use id or ids";
            case SET -> "a set; use contains";
            case MAP -> "a map; use get, view or values";
          };
      throw unsupported(
          "it has no " + (needed == Kind.MAP ? "values" : "ids") + ", as it is " + calls);
    }
  }

  UnsupportedOperationException unsupported(String why) {
    return new UnsupportedOperationException(name + ": " + why);
  }

  IllegalStateException closed() {
    return new IllegalStateException(name + ": the dictionary is closed; open it again");
  }

  static String lowerCase(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
