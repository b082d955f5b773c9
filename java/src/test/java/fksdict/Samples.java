package fksdict;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/** The golden files, and ways to change copies of them. */
final class Samples {
  static final Path GOLDEN = Path.of("../tests/golden");

  private Samples() {}

  static Path golden(String name) {
    return GOLDEN.resolve(name);
  }

  /** Returns every golden dictionary, be it a file or a directory. */
  static List<Path> all() throws IOException {
    try (Stream<Path> paths = Files.walk(GOLDEN, 2)) {
      return paths
          .filter(p -> p.toString().endsWith(".idx") || Files.exists(p.resolve("MANIFEST")))
          .sorted()
          .toList();
    }
  }

  static List<Path> list(Path directory) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.sorted().toList();
    }
  }

  static List<byte[]> keys(Dict dict) {
    List<byte[]> keys = new ArrayList<>();
    dict.forEach(entry -> keys.add(entry.key()));
    return keys;
  }

  static Path copy(Path source, Path target) throws IOException {
    if (Files.isDirectory(source)) {
      Files.createDirectories(target);
      for (Path file : list(source)) {
        copy(file, target.resolve(file.getFileName()));
      }
      return target;
    }
    return Files.write(target, Files.readAllBytes(source));
  }

  /** Replaces a file as a careful writer does. */
  static void replace(Path target, byte[] bytes) throws IOException {
    Files.move(Files.write(target.resolveSibling("next"), bytes), target, ATOMIC_MOVE);
  }

  static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Makes every CRC right that the header still leads to, so that damage gets past them. */
  static byte[] mend(byte[] file) {
    ByteBuffer fields = littleEndian(file);
    if (file.length >= 20480) {
      long table = fields.getLong(64);
      if (table >= 20480 && table <= file.length) {
        int entry = (int) table;
        for (int at = 20480; at + 4096 <= table && entry + 4 <= file.length; at += 4096) {
          fields.putInt(entry, crc(file, at, at + 4096));
          entry += 4;
        }
        fields.putInt(248, crc(file, (int) table, file.length));
      }
      int tokensEnd = 20480 + 16 * (fields.getChar(132) + fields.getChar(134));
      fields.putInt(136, crc(file, 20480, Math.min(tokensEnd, file.length)));
      fields.putInt(244, crc(file, 256, 20480));
    }
    if (file.length >= 256) {
      fields.putInt(252, crc(file, 0, 252));
    }
    return file;
  }

  static int crc(byte[] bytes, int from, int to) {
    CRC32 crc = new CRC32();
    crc.update(bytes, from, to - from);
    return (int) crc.getValue();
  }
}
