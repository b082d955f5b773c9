package fksdict;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;

import java.math.BigInteger;
import java.text.Normalizer;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class KeysTest {
  private static final Folding NFC = new Folding(false, true);
  private static final List<Folding> FOLDINGS =
      List.of(new Folding(true, false), NFC, new Folding(true, true));

  @Test
  void anUnpairedSurrogateIsNoQuestionMark() {
    assertEquals("61eda080", HexFormat.of().formatHex(Keys.utf8("a\ud800")));
    assertEquals("edb080f09f98803f", HexFormat.of().formatHex(Keys.utf8("\udc00\ud83d\ude00?")));
    assertEquals("edb080eda080", HexFormat.of().formatHex(Keys.utf8("\udc00\ud800")));
  }

  @Test
  void numbersNeverWrapAround() {
    for (int power : new int[] {0, 63, 64, 65}) {
      for (String prefix : List.of("", "-", "000", "-00")) {
        for (int step = -1; step <= 1; step++) {
          String text = prefix + BigInteger.TWO.pow(power).add(BigInteger.valueOf(step));
          BigInteger number = new BigInteger(text);
          byte[] bytes = text.getBytes(UTF_8);
          boolean unsigned = !text.startsWith("-") && number.bitLength() <= 64;
          assertEquals(unsigned, Keys.isNumber(bytes, false), text);
          assertEquals(number.bitLength() <= 63, Keys.isNumber(bytes, true), text);
          assertEquals(number.longValue(), Keys.parse(bytes), text);
        }
      }
    }
    for (String text : List.of("", "-", "+1", " 1", "1 ", "--1", "1e3", "\u0661")) {
      assertEquals(false, Keys.isNumber(text.getBytes(UTF_8), true), text);
    }
  }

  @Test
  void theQuickPathAgreesWithTheSlowOneOnEveryCodePoint() {
    for (int code = 0; code < 0x30000; code++) {
      int[] parts = Unicode.of(code).decomposition;
      for (int[] codes : new int[][] {{code}, {'a', code, 0x316}, parts}) {
        byte[] key = Utf8.encode(codes == null ? new int[0] : codes);
        for (Folding folding : FOLDINGS) {
          assertArrayEquals(folding.fold(key), folding.apply(key));
        }
      }
    }
  }

  @Test
  void foldedWordsAreNotCopied() {
    for (String word : List.of("żółć", "їжак", "ελληνικά", "한국어", "हिन्दी", "日本語")) {
      byte[] key = word.getBytes(UTF_8);
      FOLDINGS.forEach(folding -> assertSame(key, folding.apply(key), word));
    }
  }

  /** The normalization of characters as old as these is the same in every version of Unicode. */
  @Test
  void normalizationAgreesWithTheJdkOnOldCharacters() {
    String alphabet =
        "aeosAŚǖᾅ\u212b\u0301\u0307\u0308\u0304\u0323\u0328\u0344\u0345\u0314α"
            + "\u1100\u1161\u11a7\u11a8가각\u0b47\u0b3e\u0f71\u0f72\u0f73\u0dd9\u0dcf\u0dca";
    Random random = new Random(1);
    for (int round = 0; round < 100_000; round++) {
      StringBuilder text = new StringBuilder();
      random
          .ints(1 + round % 6, 0, alphabet.length())
          .forEach(i -> text.append(alphabet.charAt(i)));
      assertEquals(
          Normalizer.normalize(text, Normalizer.Form.NFC),
          new String(NFC.apply(text.toString().getBytes(UTF_8)), UTF_8));
    }
  }

  /** A quadratic sort would take hours here. */
  @Test
  void aLongRunOfMarksIsSorted() {
    int pairs = 1_000_000;
    assertArrayEquals(
        ("x" + "\u0316".repeat(pairs) + "\u0301".repeat(pairs)).getBytes(UTF_8),
        NFC.apply(("x" + "\u0301\u0316".repeat(pairs)).getBytes(UTF_8)));
  }
}
