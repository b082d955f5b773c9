package fksdict;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** The spellings of keys: text, decimal numbers and domain names. */
final class Keys {
  private static final byte[] MAX_UNSIGNED = decimal(-1, false);
  private static final byte[] MAX_POSITIVE = decimal(Long.MAX_VALUE, false);
  private static final byte[] MAX_NEGATIVE = decimal(Long.MIN_VALUE, false);

  private Keys() {}

  /** Encodes text. The JDK would write an unpaired surrogate as '?', which is another key. */
  static byte[] utf8(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        return Utf8.encode(text.codePoints().toArray());
      }
    }
    return text.getBytes(UTF_8);
  }

  static byte[] decimal(long number, boolean signed) {
    return (signed ? Long.toString(number) : Long.toUnsignedString(number)).getBytes(US_ASCII);
  }

  /** Tells whether a text is a decimal number that 64 bits hold. */
  static boolean isNumber(byte[] text, boolean signed) {
    boolean negative = signed && text.length > 0 && text[0] == '-';
    int start = negative ? 1 : 0;
    for (int i = start; i < text.length; i++) {
      if (text[i] < '0' || text[i] > '9') {
        return false;
      }
    }
    while (start < text.length - 1 && text[start] == '0') {
      start++;
    }
    byte[] most = negative ? MAX_NEGATIVE : signed ? MAX_POSITIVE : MAX_UNSIGNED;
    int digits = text.length - start;
    return digits == most.length
        ? Arrays.compare(text, start, text.length, most, 0, digits) <= 0
        : digits > 0 && digits < most.length;
  }

  /** Returns the bits of a text that {@link #isNumber}. */
  static long parse(byte[] text) {
    boolean negative = text[0] == '-';
    long number = 0;
    for (int i = negative ? 1 : 0; i < text.length; i++) {
      number = 10 * number + text[i] - '0';
    }
    return negative ? -number : number;
  }

  /** Lowers the letters of ASCII. It returns the same array if there are none. */
  static byte[] lowerCase(byte[] name) {
    byte[] lower = name;
    for (int i = 0; i < name.length; i++) {
      if (name[i] >= 'A' && name[i] <= 'Z') {
        lower = lower == name ? name.clone() : lower;
        lower[i] += 'a' - 'A';
      }
    }
    return lower;
  }

  /** Returns a domain name's length without its final dot. */
  static int nameEnd(byte[] name) {
    return name.length > 0 && name[name.length - 1] == '.' ? name.length - 1 : name.length;
  }

  /** Returns where the parent of the name {@code from..end} starts, or -1 for the empty name. */
  static int parent(byte[] name, int from, int end) {
    for (int i = from; i < end; i++) {
      if (name[i] == '.') {
        return i + 1;
      }
    }
    return from < end ? end : -1;
  }
}
