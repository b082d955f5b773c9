package fksdict;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.zip.CRC32;

/** Little-endian numbers in arrays, and the arithmetic of lengths. */
final class Bytes {
  /** The longest array that every JVM can allocate. */
  static final int MAX_ARRAY = Integer.MAX_VALUE - 8;

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private Bytes() {}

  static long word(byte[] bytes, int at) {
    return (long) LONGS.get(bytes, at);
  }

  static void putWord(byte[] bytes, int at, long word) {
    LONGS.set(bytes, at, word);
  }

  static long u32(byte[] bytes, int at) {
    return Integer.toUnsignedLong((int) INTS.get(bytes, at));
  }

  /** Reads a number of 0 to 8 bytes, in pieces that may overlap, which spares a loop. */
  static long number(byte[] bytes, int at, int length) {
    if (length >= 4) {
      return u32(bytes, at) | u32(bytes, at + length - 4) << 8 * (length - 4);
    }
    if (length == 0) {
      return 0;
    }
    int middle = length / 2;
    int last = length - 1;
    return bytes[at] & 0xff
        | (bytes[at + middle] & 0xff) << 8 * middle
        | (bytes[at + last] & 0xff) << 8 * last;
  }

  /** Keeps the lowest 1 to 8 bytes of a word. */
  static long low(long word, int length) {
    return word & -1L >>> 64 - 8 * length;
  }

  static long roundUp(long number, int powerOfTwo) {
    return number + powerOfTwo - 1 & -powerOfTwo;
  }

  static int crc(byte[] bytes, int length) {
    CRC32 crc = new CRC32();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }
}
