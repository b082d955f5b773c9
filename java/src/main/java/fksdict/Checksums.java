package fksdict;

import static fksdict.Header.BLOCK;
import static fksdict.Header.BODY;

/** Checks each block of a file's body against its CRC, the first time that it is needed. */
final class Checksums {
  private static final int BLOCK_BITS = Integer.numberOfTrailingZeros(BLOCK);

  private final Storage storage;
  private final Header header;
  private final boolean enabled;

  /**
   * A bit for each block that was found sound. The first check allocates them, so that opening
   * takes constant time. Threads race for them: a lost update only repeats a check.
   */
  private int[] sound = {};

  Checksums(Storage storage, Header header, boolean enabled) {
    this.storage = storage;
    this.header = header;
    this.enabled = enabled;
  }

  /** Checks the blocks that hold a range, which the caller knows to be in the body. */
  void check(long at, long length) {
    if (enabled) {
      if ((at & BLOCK - 1) + length > BLOCK || !isSound(at >>> BLOCK_BITS)) {
        checkBlocks(at, length);
      }
      storage.requirePage(at);
    }
  }

  /** Checks what opening does, after the header: the parts that lookups then take on trust. */
  void checkTables() {
    require(storage.crc(Header.SIZE, BODY) == header.hashTablesCrc, "the section of hash tables");
    if (header.compressed) {
      require(storage.crc(BODY, header.tokensEnd()) == header.tokensCrc, "the table of tokens");
    }
  }

  void checkChecksumTable() {
    int crc = storage.crc(header.checksums, header.fileLength);
    require(crc == header.checksumsCrc, "the checksum table");
  }

  /** Checks every byte of the file, whatever was found before. */
  void checkAll() {
    require(storage.crc(0, Header.CRC_AT) == header.crc, "the header");
    checkTables();
    checkChecksumTable();
    for (long block = BODY / BLOCK; block < header.checksums / BLOCK; block++) {
      checkBlock(block);
    }
  }

  private boolean isSound(long block) {
    int[] bits = sound;
    int index = (int) (block >>> 5);
    return index < bits.length && (bits[index] >>> block & 1) != 0;
  }

  private void checkBlocks(long at, long length) {
    for (long block = at >>> BLOCK_BITS; length > 0 && block * BLOCK < at + length; block++) {
      if (!isSound(block)) {
        checkBlock(block);
      }
    }
  }

  private void checkBlock(long block) {
    int[] bits = sound;
    if (bits.length == 0) {
      bits = new int[Math.toIntExact(header.checksums / BLOCK / Integer.SIZE + 1)];
      sound = bits;
    }
    long at = block * BLOCK;
    if (storage.crc(at, at + BLOCK) != storage.i32(header.checksums + (at - BODY) / BLOCK * 4)) {
      bits[(int) (block >>> 5)] &= ~(1 << block);
      throw storage.damaged("the block at byte " + at + " does not match its checksum");
    }
    bits[(int) (block >>> 5)] |= 1 << block;
  }

  private void require(boolean matches, String part) {
    if (!matches) {
      throw storage.damaged(part + " does not match its checksum");
    }
  }
}
