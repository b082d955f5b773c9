package fksdict;

import fksdict.DictException.Reason;
import fksdict.Info.KeyType;
import fksdict.Info.Kind;
import fksdict.Info.Layout;
import fksdict.Info.Matching;
import fksdict.Info.ValueType;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** A file's first 256 bytes. Once it is constructed, every section is known to be in the file. */
final class Header {
  static final int SIZE = 256;
  static final int CRC_AT = 252;
  static final int BODY = 20480;
  static final int BLOCK = 4096;

  /** The zeros after a section. They let a word be read at any byte of it. */
  static final int PADDING = 576;

  /** The {@link #valueLength} of a file whose values differ in length. */
  static final int VARIABLE = 255;

  static final int MAX_SHARDS = 65536;

  private static final byte[] MAGIC = {(byte) 0x89, 'F', 'K', 'S', '\r', '\n', 0x1a, '\n'};
  private static final int KNOWN_FLAGS = 511;

  final Layout layout;
  final Kind kind;
  final KeyType keyType;
  final Matching matching;

  /** Null if the values are mere bytes. */
  final ValueType valueType;

  /** Null if the file has none. */
  final BigInteger digest;

  final boolean multi;
  final boolean ignoreCase;
  final boolean nfc;
  final boolean compressed;
  final boolean keyless;
  final boolean blockList;
  final boolean reverse;
  final boolean prefilter;
  final long fileLength;
  final long keys;
  final long values;
  final long idLimit;
  final long partitionTable;
  final long partitions;
  final long checksums;
  final long prefilterAt;
  final long prefilterWords;
  final long build;
  final long shard;
  final long shards;
  final int align;
  final int bucketLength;
  final int slots;
  final int recordLength;
  final int valueLength;
  final int typicalLength;
  final int locatorLength;
  final int groupBits;
  final int bits;
  final int signatureLength;
  final int keyTokens;
  final int valueTokens;
  final int longest;
  final BitSet lengths;
  final int tokensCrc;
  final int hashTablesCrc;
  final int checksumsCrc;
  final int crc;

  private final int typeCode;
  private final String name;
  private final ByteBuffer fields;

  /** Parses {@code start}: the first 256 bytes of a file of that length, or all if it has fewer. */
  Header(String name, byte[] start, long length) throws DictException {
    this.name = name;
    fields = ByteBuffer.wrap(start).order(ByteOrder.LITTLE_ENDIAN);
    checkEnvelope(start, length);

    int required = fields.getInt(12);
    int optional = fields.getInt(16);
    multi = (required & 1) != 0;
    ignoreCase = (required & 2) != 0;
    nfc = (required & 4) != 0;
    compressed = (required & 16) != 0;
    keyless = (required & 32) != 0;
    matching = constant(Matching.values(), required >> 6 & 3, "matching");
    blockList = (required & 256) != 0;
    reverse = (optional & 1) != 0;
    prefilter = (optional & 2) != 0;
    layout = constant(Layout.values(), u8(20), "layout");
    kind = constant(Kind.values(), u8(21), "kind");
    keyType = constant(KeyType.values(), u8(22), "key type");
    require((required & 8) != 0 == (keyType == KeyType.I64), "key type");
    require(u8(23) <= (kind == Kind.MAP ? 12 : 0), "alignment");
    align = 1 << u8(23);
    fileLength = length;
    keys = fields.getLong(32);
    values = fields.getLong(40);
    idLimit = fields.getLong(48);
    partitionTable = fields.getLong(56);
    checksums = fields.getLong(64);
    partitions = Bytes.u32(start, 72);
    bucketLength = fields.getChar(76);
    slots = u8(78);
    recordLength = u8(79);
    valueLength = u8(80);
    typicalLength = u8(81);
    locatorLength = u8(82);
    groupBits = u8(83);
    bits = keyless ? u8(84) : 0;
    signatureLength = u8(85);
    boolean typed = (optional & 4) != 0;
    require(!typed || kind == Kind.MAP, "type of values");
    typeCode = typed ? u8(87) : Integer.MAX_VALUE;
    valueType = typeCode < ValueType.values().length ? ValueType.values()[typeCode] : null;
    build = fields.getLong(104);
    shard = Bytes.u32(start, 112);
    shards = Bytes.u32(start, 116);
    prefilterAt = fields.getLong(120);
    prefilterWords = Bytes.u32(start, 128);
    keyTokens = compressed ? fields.getChar(132) : 0;
    valueTokens = compressed ? fields.getChar(134) : 0;
    tokensCrc = fields.getInt(136);
    longest = fields.getChar(140);
    lengths = BitSet.valueOf(fields.slice(144, 32));
    ByteBuffer bigEndian = ByteBuffer.allocate(16);
    bigEndian.putLong(fields.getLong(184)).putLong(fields.getLong(176));
    digest = (optional & 8) != 0 ? new BigInteger(1, bigEndian.array()) : null;
    hashTablesCrc = fields.getInt(244);
    checksumsCrc = fields.getInt(248);
    crc = fields.getInt(CRC_AT);

    checkRecords();
    checkFeatures();
    checkSections();
  }

  long tokensEnd() {
    return BODY + (long) Tokens.SIZE * (keyTokens + valueTokens);
  }

  long optionalSections() {
    return Bytes.roundUp(partitionTable + Partition.SIZE * partitions + PADDING, BLOCK);
  }

  /** Returns what all shards of a dictionary have in common, besides what its manifest says. */
  List<?> options() {
    return List.of(kind, layout, align, multi, reverse, compressed, bits, blockList, typeCode);
  }

  /** The order matters: a newer version may keep its CRC and its length elsewhere. */
  private void checkEnvelope(byte[] start, long length) throws DictException {
    int known = Math.min(start.length, MAGIC.length);
    if (known == 0 || !Arrays.equals(start, 0, known, MAGIC, 0, known)) {
      throw Foreign.explain(name, start);
    }
    if (start.length < SIZE) {
      throw wrongLength(start.length, SIZE);
    }
    long version = Bytes.u32(start, 8);
    if (version > 1) {
      throw DictException.newer(name, "format version " + version);
    }
    if (Bytes.crc(start, CRC_AT) != fields.getInt(CRC_AT)) {
      throw DictException.damaged(name, "the header does not match its checksum");
    }
    int unknown = fields.getInt(12) & ~KNOWN_FLAGS;
    if (unknown != 0) {
      throw DictException.newer(name, "the required flags 0x" + Integer.toHexString(unknown));
    }
    if (length != fields.getLong(24)) {
      throw wrongLength(length, fields.getLong(24));
    }
    require(version == 1, "version");
  }

  private DictException wrongLength(long length, long expected) {
    String fault = Long.compareUnsigned(length, expected) < 0 ? "truncated" : "too long";
    String sizes = length + " bytes, where " + Long.toUnsignedString(expected) + " are expected";
    return new DictException(
        Reason.LENGTH, name, "the file is " + fault + ": " + sizes + "; copy or build it again");
  }

  private void checkRecords() throws DictException {
    require(within(values, 0, layout == Layout.RIBBON ? Long.MAX_VALUE : fileLength), "count");
    require(multi ? within(keys, 0, values) : keys == values, "count");
    require(within(idLimit, 0, kind == Kind.INDEX ? 1L << 56 : 0), "limit of ids");
    require(
        switch (kind) {
          case INDEX -> multi ? valueLength == VARIABLE : within(valueLength, 1, 7);
          case SET -> !multi && valueLength == (blockList ? 1 : 0);
          case MAP -> !multi || valueLength == VARIABLE;
        },
        "length of values");
    require(
        recordLength == 0 || align == 1 && within(recordLength, valueLength, 254),
        "length of records");
    if (layout == Layout.CUCKOO) {
      require(within(bucketLength, 32, 256) && within(slots, 1, 8), "size of buckets");
      require(slots * (1 + recordLength) <= bucketLength, "size of buckets");
    }
  }

  private void checkFeatures() throws DictException {
    boolean byteKeys = keyType == KeyType.BYTES;
    boolean folded = ignoreCase || nfc;
    require(byteKeys || !folded, "folding");
    require(keyTokens <= (byteKeys && !keyless && recordLength == 0 ? Tokens.MAX : 0), "tokens");
    require(valueTokens <= (kind == Kind.MAP && align == 1 ? Tokens.MAX : 0), "tokens");
    require((layout == Layout.RIBBON) == (keyless && kind == Kind.SET), "layout");
    if (keyless) {
      require(within(bits, 1, 32) && !reverse, "keyless mode");
      require(
          kind == Kind.SET
              ? signatureLength == 0 && !prefilter
              : within(signatureLength, (bits + 7) / 8, 8),
          "keyless mode");
    }
    if (matching != Matching.EXACT) {
      require(byteKeys && !keyless, "matching");
      require(
          matching == Matching.PREFIX ? longest <= 4096 : longest <= 255 && !folded, "matching");
    }
    require(!blockList || matching == Matching.DOMAIN && kind == Kind.SET, "block list");
    require(shards == 0 || within(shards, shard + 1, MAX_SHARDS), "number of shards");
  }

  private void checkSections() throws DictException {
    require(within(checksums, BODY, fileLength) && checksums % BLOCK == 0, "checksum table");
    require(checksums + (checksums - BODY) / BLOCK * 4 == fileLength, "checksum table");
    require(partitionTable > BODY && partitionTable % BLOCK == 0, "partition table");
    require(within(partitionTable, tokensEnd(), checksums) && partitions > 0, "partition table");
    long end = optionalSections();
    if (reverse) {
      require(kind == Kind.INDEX && within(locatorLength, 1, 8) && groupBits < 64, "reverse table");
      end += ReverseTable.length(this);
    }
    if (prefilter) {
      require(within(prefilterAt, end, checksums) && prefilterAt % BLOCK == 0, "prefilter");
      require(prefilterWords > 0, "prefilter");
      end = prefilterAt + 8 * prefilterWords + PADDING;
    }
    require(end <= checksums, "size of sections");
  }

  private int u8(int at) {
    return fields.get(at) & 0xff;
  }

  private <E> E constant(E[] constants, int code, String field) throws DictException {
    require(code < constants.length, field);
    return constants[code];
  }

  private static boolean within(long number, long least, long most) {
    return least <= number && number <= most;
  }

  private void require(boolean holds, String field) throws DictException {
    if (!holds) {
      throw DictException.damaged(name, "the header is wrong about its " + field);
    }
  }
}
