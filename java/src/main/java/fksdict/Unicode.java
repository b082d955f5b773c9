package fksdict;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * The data of Unicode 16.0, to which the format is fixed and the JDK's own is not. It is read when
 * a key is first folded.
 */
final class Unicode {
  /** What folding needs to know of a code point. Only the loading of this class writes it. */
  static final class Properties {
    int combiningClass;

    /** The full canonical decomposition, or null. */
    int[] decomposition;

    /** The full case folding, or null. */
    int[] folding;

    /** For each code point that this one can follow in a composite, that composite. */
    Map<Integer, Integer> composites = Map.of();

    /** Whether NFC may replace it, alone or with what stands before it. */
    boolean unstable;

    /** Whether case folding changes its decomposition. */
    boolean foldsDecomposed;
  }

  // Hangul syllables are computed from their leading, vowel and trailing letters.
  private static final int SYLLABLE = 0xac00;
  private static final int LEAD = 0x1100;
  private static final int VOWEL = 0x1161;
  private static final int BEFORE_TRAIL = 0x11a7;
  private static final int LEADS = 19;
  private static final int VOWELS = 21;
  private static final int TRAILS = 28;

  private static final Properties PLAIN = new Properties();
  private static final Properties[][] PAGES = new Properties[(Utf8.INVALID >> 8) + 1][];

  static {
    try (InputStream data = Unicode.class.getResourceAsStream("unicode.txt")) {
      if (data == null) {
        throw new IOException("fksdict/unicode.txt is not on the class path; keep it in the jar");
      }
      load(new String(data.readAllBytes(), US_ASCII));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Unicode() {}

  static Properties of(int code) {
    Properties[] page = PAGES[code >> 8];
    return page == null ? PLAIN : page[code & 0xff];
  }

  /**
   * Returns what NFC joins two code points into, or -1. A syllable needs no decomposition, as its
   * letters have no case, never move, and would only be joined again.
   */
  static int compose(int first, int second) {
    if (within(second, VOWEL, VOWELS) && within(first, LEAD, LEADS)) {
      return SYLLABLE + ((first - LEAD) * VOWELS + second - VOWEL) * TRAILS;
    }
    if (within(second, BEFORE_TRAIL + 1, TRAILS - 1)
        && within(first, SYLLABLE, LEADS * VOWELS * TRAILS)) {
      return (first - SYLLABLE) % TRAILS == 0 ? first + second - BEFORE_TRAIL : -1;
    }
    Map<Integer, Integer> composites = of(second).composites;
    return composites.isEmpty() ? -1 : composites.getOrDefault(first, -1);
  }

  private static boolean within(int code, int first, int count) {
    return code >= first && code < first + count;
  }

  private static void load(String data) {
    data.lines().filter(line -> !line.startsWith("#")).forEach(Unicode::loadLine);
    for (int i = 0; i < VOWELS; i++) {
      edit(VOWEL + i).unstable = true;
    }
    for (int i = 1; i < TRAILS; i++) {
      edit(BEFORE_TRAIL + i).unstable = true;
    }
    for (Properties[] page : PAGES) {
      for (int i = 0; page != null && i < page.length; i++) {
        Properties properties = page[i];
        if (properties.decomposition == null) {
          properties.foldsDecomposed = properties.folding != null;
        } else {
          properties.unstable |= !of(properties.decomposition[0]).composites.isEmpty();
          for (int part : properties.decomposition) {
            properties.foldsDecomposed |= of(part).folding != null;
          }
        }
      }
    }
  }

  private static void loadLine(String line) {
    String[] fields = line.split(";", -1);
    int code = Integer.parseInt(fields[0], 16);
    Properties properties = edit(code);
    properties.combiningClass = Integer.parseInt(fields[1]);
    properties.decomposition = codes(fields[2]);
    properties.folding = codes(fields[3]);
    int[] pair = codes(fields[4]);
    if (pair == null) {
      properties.unstable |= properties.decomposition != null;
    } else {
      Properties second = edit(pair[1]);
      second.unstable = true;
      if (second.composites.isEmpty()) {
        second.composites = new HashMap<>();
      }
      second.composites.put(pair[0], code);
    }
  }

  private static int[] codes(String field) {
    return field.isEmpty()
        ? null
        : Arrays.stream(field.split(" ")).mapToInt(hex -> Integer.parseInt(hex, 16)).toArray();
  }

  private static Properties edit(int code) {
    if (PAGES[code >> 8] == null) {
      PAGES[code >> 8] = new Properties[256];
      Arrays.fill(PAGES[code >> 8], PLAIN);
    }
    if (of(code) == PLAIN) {
      PAGES[code >> 8][code & 0xff] = new Properties();
    }
    return of(code);
  }
}
