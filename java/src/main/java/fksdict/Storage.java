package fksdict;

import fksdict.DictException.Reason;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.zip.CRC32;

/**
 * A file's bytes, at offsets of 64 bits. A buffer holds under 2 GiB, so they are in windows. These
 * overlap, so that a word always lies whole in the window in which it starts.
 *
 * <p>If a mapped file is cut short, the JVM survives plain reads and copies of it, but not its own
 * routines for checksums and comparisons. So none of those is ever given a window.
 */
final class Storage {
  /** A window starts at each GiB. Only tests choose less. */
  static final int WINDOW_BITS = 30;

  static final int CACHE_LINE = 64;

  /** Gives the bytes of one window. */
  interface Source {
    ByteBuffer window(long at, int length) throws IOException;
  }

  private record Scratch(CRC32 crc, byte[] block) {}

  /** Borrowed for a checksum, so that a lookup allocates nothing even for a new block. */
  private static final AtomicReference<Scratch> SPARE = new AtomicReference<>();

  final String name;
  private final ByteBuffer[] windows;

  /** The first window if it has the whole file, which spares each read the choice; else null. */
  private final ByteBuffer whole;

  private final int shift;
  private final int mask;
  private final long lastWord;
  private final long seal;

  Storage(String name, Header header, int windowBits, int overlap, Source source)
      throws IOException {
    this.name = name;
    shift = windowBits;
    mask = (1 << shift) - 1;
    long length = header.fileLength;
    windows = new ByteBuffer[Math.toIntExact(length + mask >>> shift)];
    for (int i = 0; i < windows.length; i++) {
      long at = (long) i << shift;
      ByteBuffer window = source.window(at, (int) Math.min(length - at, mask + 1L + overlap));
      windows[i] = window.asReadOnlyBuffer().order(ByteOrder.LITTLE_ENDIAN);
    }
    whole = windows[0].limit() == length ? windows[0] : null;
    lastWord = length - Long.BYTES;
    try {
      seal = header.crc + word(lastWord);
      raisePendingFault();
    } catch (InternalError fault) {
      throw changed(fault).getCause();
    }
  }

  int u8(long at) {
    return (whole != null ? whole.get((int) at) : window(at).get((int) at & mask)) & 0xff;
  }

  int i32(long at) {
    return whole != null ? whole.getInt((int) at) : window(at).getInt((int) at & mask);
  }

  long word(long at) {
    return whole != null ? whole.getLong((int) at) : window(at).getLong((int) at & mask);
  }

  /**
   * Starts to fetch two places of the body from memory. Java has no instruction for that, so they
   * are read, for a harmless test that the compiler cannot drop.
   */
  void prefetch(long first, long second) {
    if (word(first) + word(second) == seal) {
      Thread.onSpinWait();
    }
  }

  /** Reads a number of 1 to 8 bytes in the body, which always has a word's room after it. */
  long number(long at, int length) {
    return Bytes.low(word(at), length);
  }

  /** Tells whether the body has the given bytes at {@code at}. */
  boolean holds(long at, byte[] bytes, int from, int length) {
    if (length < Long.BYTES) {
      return length == 0 || number(at, length) == Bytes.number(bytes, from, length);
    }
    int last = length - Long.BYTES;
    // Three words, which may overlap, cover most keys without a branch on their length.
    int second = Math.min(Long.BYTES, last);
    long difference =
        word(at) ^ Bytes.word(bytes, from)
            | word(at + second) ^ Bytes.word(bytes, from + second)
            | word(at + last) ^ Bytes.word(bytes, from + last);
    for (int i = 2 * Long.BYTES; i < last && difference == 0; i += Long.BYTES) {
      difference = word(at + i) ^ Bytes.word(bytes, from + i);
    }
    return difference == 0;
  }

  void copy(long at, byte[] target, int from, int length) {
    requireInside(at, length);
    int done = 0;
    while (done < length) {
      ByteBuffer window = window(at + done);
      int offset = (int) (at + done) & mask;
      int piece = Math.min(length - done, window.limit() - offset);
      window.get(offset, target, from + done, piece);
      done += piece;
    }
  }

  byte[] copy(long at, long length) {
    requireInside(at, length);
    byte[] bytes = allocate(length);
    copy(at, bytes, 0, bytes.length);
    return bytes;
  }

  /** Returns the bytes in place, or a copy if no window has them all. */
  ByteBuffer view(long at, long length) {
    ByteBuffer window = window(at);
    int offset = (int) at & mask;
    return length <= window.limit() - offset
        ? window.slice(offset, (int) length)
        : ByteBuffer.wrap(copy(at, length)).asReadOnlyBuffer();
  }

  private ByteBuffer window(long at) {
    return windows[(int) (at >>> shift)];
  }

  /** A length that was checked is garbage when it is read again from a file that has changed. */
  private void requireInside(long at, long length) {
    Objects.checkFromIndexSize(at, length, lastWord + Long.BYTES);
  }

  byte[] allocate(long length) {
    if (length > Bytes.MAX_ARRAY) {
      throw new UnsupportedOperationException(
          name + ": " + length + " bytes are too many for Java; read them with `fks get`");
    }
    return new byte[(int) length];
  }

  int crc(long from, long to) {
    Scratch scratch = SPARE.getAndSet(null);
    if (scratch == null) {
      scratch = new Scratch(new CRC32(), new byte[Header.BLOCK]);
    }
    scratch.crc.reset();
    for (long at = from; at < to; at += Header.BLOCK) {
      int piece = (int) Math.min(to - at, Header.BLOCK);
      copy(at, scratch.block, 0, piece);
      scratch.crc.update(scratch.block, 0, piece);
    }
    int crc = (int) scratch.crc.getValue();
    SPARE.set(scratch);
    return crc;
  }

  UncheckedIOException damaged(String what) {
    // What looks like damage may be a page that the disk failed to read.
    raisePendingFault();
    return new UncheckedIOException(DictException.damaged(name, what));
  }

  /** Gives the result or the exception of some reads, unless the file was changed by then. */
  <T> T read(Supplier<T> reads) {
    // The outer try is for the last check too, which may be the one that faults.
    try {
      try {
        return reads.get();
      } finally {
        requireUnchanged();
      }
    } catch (InternalError fault) {
      throw changed(fault);
    }
  }

  /**
   * Follows the reads for an answer. Cutting a file takes its last word away, and overwriting it
   * starts with the header, whose CRC depends on all the rest.
   */
  void requireUnchanged() {
    VarHandle.acquireFence();
    // The JVM skips an instruction that faults. Were that a comparison, it might pass: hence a sum.
    if (i32(Header.CRC_AT) + word(lastWord) != seal) {
      raisePendingFault();
      throw changed(null);
    }
  }

  /**
   * While a file is being cut, a page may be gone although both ends are still there. Reads of it
   * then give garbage, so two that overlap will hardly agree.
   */
  void requirePage(long at) {
    long aligned = at & -16;
    if ((word(aligned + 1) << 8 ^ word(aligned)) >>> 8 != 0) {
      raisePendingFault();
      throw changed(null);
    }
  }

  /**
   * HotSpot lets a read of a lost page give garbage, and throws an InternalError only when the
   * thread next calls into the VM, perhaps in the caller's code. An array of arrays whose size the
   * compiler does not know is such a call.
   */
  private Object raisePendingFault() {
    return new byte[windows.length][0];
  }

  UncheckedIOException changed(InternalError fault) {
    String message =
        "the file was cut or overwritten while it was open, or cannot be read any more;"
            + " open it again, and replace it only by renaming, as `fks install` does";
    DictException exception = new DictException(Reason.DAMAGED, name, message);
    exception.initCause(fault);
    return new UncheckedIOException(exception);
  }
}
