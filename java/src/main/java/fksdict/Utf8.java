package fksdict;

import java.util.Arrays;

/** UTF-8 that loses nothing: a byte that is not valid stands for a code beyond Unicode's. */
final class Utf8 {
  /** The code of an invalid byte is this plus the byte. */
  static final int INVALID = 0x110000;

  private Utf8() {}

  /** Returns the number of bytes that a code takes. */
  static int length(int code) {
    return code < 0x80 || code >= INVALID ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
  }

  static int decode(byte[] text, int at) {
    int first = text[at] & 0xff;
    if (first < 0x80) {
      return first;
    }
    int length = Integer.numberOfLeadingZeros(~first << 24);
    if (length < 2 || length > 4 || length > text.length - at) {
      return INVALID + first;
    }
    int code = first & 0x7f >> length;
    for (int i = 1; i < length; i++) {
      if ((text[at + i] & 0xc0) != 0x80) {
        return INVALID + first;
      }
      code = code << 6 | text[at + i] & 0x3f;
    }
    boolean surrogate = code >= Character.MIN_SURROGATE && code <= Character.MAX_SURROGATE;
    return length(code) == length && !surrogate ? code : INVALID + first;
  }

  static int[] decode(byte[] text) {
    int[] codes = new int[text.length];
    int count = 0;
    int at = 0;
    while (at < text.length) {
      codes[count] = decode(text, at);
      at += length(codes[count++]);
    }
    return count == codes.length ? codes : Arrays.copyOf(codes, count);
  }

  /** Encodes codes. A surrogate gets three bytes, as its neighbours do, which are not valid. */
  static byte[] encode(int[] codes) {
    int total = 0;
    for (int code : codes) {
      total = Math.addExact(total, length(code));
    }
    byte[] text = new byte[total];
    int at = 0;
    for (int code : codes) {
      int length = length(code);
      text[at++] = (byte) (length == 1 ? code : 0xff00 >> length | code >> 6 * (length - 1));
      for (int shift = 6 * (length - 2); shift >= 0; shift -= 6) {
        text[at++] = (byte) (0x80 | code >> shift & 0x3f);
      }
    }
    return text;
  }
}
