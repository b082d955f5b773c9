package fksbench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.spotify.sparkey.Sparkey;
import com.spotify.sparkey.SparkeyReader;
import com.spotify.sparkey.SparkeyWriter;
import fksdict.Dict;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Opens or fills each of the things that are compared. All map a word to its line's number. */
final class Peers {
  private Peers() {}

  /** The map is sized beforehand, so it never grows. */
  static Map<String, Integer> fill(List<String> words) {
    Map<String, Integer> map = new HashMap<>(words.size() / 3 * 4 + 4);
    for (int i = 0; i < words.size(); i++) {
      map.putIfAbsent(words.get(i), i);
    }
    return map;
  }

  static Dict dict(Path directory, String layout) throws IOException {
    return Dict.open(directory.resolve(layout + ".idx"));
  }

  /** This reader is Sparkey's fastest, although threads cannot share it. */
  static SparkeyReader sparkey(Path directory) throws IOException {
    return Sparkey.openSingleThreadedReader(directory.resolve("sparkey.spi").toFile());
  }

  /** The words go in backwards, as the last value of a key is the one that Sparkey keeps. */
  static void writeSparkey(Path directory, List<String> words) throws IOException {
    try (SparkeyWriter writer = Sparkey.createNew(directory.resolve("sparkey.spi").toFile())) {
      for (int i = words.size() - 1; i >= 0; i--) {
        writer.put(words.get(i).getBytes(UTF_8), ByteBuffer.allocate(4).putInt(i).array());
      }
      writer.setHashSeed(1);
      writer.writeHash();
    }
  }
}
