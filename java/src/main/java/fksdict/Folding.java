package fksdict;

import fksdict.Unicode.Properties;
import java.util.Arrays;
import java.util.function.Function;

/** Turns a query into the stored form of a file that ignores case, or normalizes, or both. */
record Folding(boolean ignoreCase, boolean nfc) {
  /** Returns a file's folding, or null if it has none. */
  static Folding of(Header header) {
    return header.ignoreCase || header.nfc ? new Folding(header.ignoreCase, header.nfc) : null;
  }

  /** Folds a key. Most are folded already, and are returned as they are. */
  byte[] apply(byte[] key) {
    return isSurelyFolded(key) ? key : fold(key);
  }

  byte[] fold(byte[] key) {
    int[] codes = Utf8.decode(key);
    if (nfc) {
      codes = decompose(codes);
    }
    if (ignoreCase) {
      codes = replace(codes, properties -> properties.folding);
    }
    if (nfc) {
      codes = compose(ignoreCase ? decompose(codes) : codes);
    }
    return Utf8.encode(codes);
  }

  /** This is the quick check of UAX #15, and one for case. */
  private boolean isSurelyFolded(byte[] key) {
    int lastClass = 0;
    int at = 0;
    while (at < key.length) {
      int code = Utf8.decode(key, at);
      at += Utf8.length(code);
      Properties properties = Unicode.of(code);
      if (ignoreCase && (nfc ? properties.foldsDecomposed : properties.folding != null)) {
        return false;
      }
      int combiningClass = properties.combiningClass;
      if (nfc && (properties.unstable || combiningClass != 0 && combiningClass < lastClass)) {
        return false;
      }
      lastClass = combiningClass;
    }
    return true;
  }

  private static int[] replace(int[] codes, Function<Properties, int[]> mapping) {
    int total = 0;
    for (int code : codes) {
      int[] replacement = mapping.apply(Unicode.of(code));
      total = Math.addExact(total, replacement == null ? 1 : replacement.length);
    }
    int[] result = new int[total];
    int count = 0;
    for (int code : codes) {
      int[] replacement = mapping.apply(Unicode.of(code));
      if (replacement == null) {
        result[count++] = code;
      } else {
        for (int part : replacement) {
          result[count++] = part;
        }
      }
    }
    return result;
  }

  private static int[] decompose(int[] composed) {
    int[] codes = replace(composed, properties -> properties.decomposition);
    int start = 0;
    for (int i = 0; i <= codes.length; i++) {
      if (i == codes.length || Unicode.of(codes[i]).combiningClass == 0) {
        if (i - start > 1) {
          sortMarks(codes, start, i);
        }
        start = i + 1;
      }
    }
    return codes;
  }

  /** Sorts by class, and then by position. Insertion would be quadratic in a long run of marks. */
  private static void sortMarks(int[] codes, int from, int to) {
    long[] marks = new long[to - from];
    for (int i = from; i < to; i++) {
      marks[i - from] =
          (long) Unicode.of(codes[i]).combiningClass << 52 | (long) i << 21 | codes[i];
    }
    Arrays.sort(marks);
    for (int i = from; i < to; i++) {
      codes[i] = (int) marks[i - from] & (1 << 21) - 1;
    }
  }

  private static int[] compose(int[] codes) {
    int count = 0;
    int starter = -1;
    int lastClass = 0;
    for (int code : codes) {
      int combiningClass = Unicode.of(code).combiningClass;
      boolean reaches = starter >= 0 && (starter == count - 1 || lastClass < combiningClass);
      int composite = reaches ? Unicode.compose(codes[starter], code) : -1;
      if (composite >= 0) {
        codes[starter] = composite;
      } else {
        starter = combiningClass == 0 ? count : starter;
        lastClass = combiningClass;
        codes[count++] = code;
      }
    }
    return Arrays.copyOf(codes, count);
  }
}
