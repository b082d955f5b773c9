package fksbench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Random words end to end, as a server would read them, and the ids that they must give. */
final class Queries {
  /** So many that the caches have forgotten a query when it comes round again. */
  static final int COUNT = 1 << 22;

  private final byte[] text;
  private final int[] starts = new int[COUNT + 1];
  private final int[] ids = new int[COUNT];

  /** For misses, a letter of each word is changed. */
  Queries(List<String> words, Map<String, Integer> map, boolean hits) {
    Random random = new Random(1);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (int i = 0; i < COUNT; i++) {
      String word;
      do {
        word = words.get(random.nextInt(words.size()));
        if (!hits) {
          char[] letters = word.toCharArray();
          letters[random.nextInt(letters.length)] = (char) ('a' + random.nextInt(26));
          word = new String(letters);
        }
        ids[i] = map.getOrDefault(word, -1);
      } while (ids[i] >= 0 != hits);
      out.writeBytes(word.getBytes(UTF_8));
      starts[i + 1] = out.size();
    }
    text = out.toByteArray();
  }

  byte[] bytes(int i) {
    return Arrays.copyOfRange(text, starts[i], starts[i + 1]);
  }

  /** Returns a new string, which has no cached hash. */
  String string(int i) {
    return new String(text, starts[i], starts[i + 1] - starts[i], UTF_8);
  }

  int id(int i) {
    return ids[i];
  }
}
