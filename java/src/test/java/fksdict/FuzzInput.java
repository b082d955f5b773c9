package fksdict;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * The form in which a fuzzer holds a file. Most of a small one is hash tables and padding, where
 * mutations would be wasted. So the tables are zeroed, and 255 zeros in a row are two bytes.
 */
public final class FuzzInput {
  private static final int RUN = 255;
  private static final byte MARK = (byte) 0xf5;
  private static final int MAX_FILE = 1 << 18;
  private static final byte[] TABLES = read("v1-prefilter/fks-prefiltered.idx");

  private FuzzInput() {}

  /** Writes the small golden files into a directory, as seeds. */
  public static void main(String[] args) throws IOException {
    List<Path> files;
    try (Stream<Path> paths = Files.walk(Samples.GOLDEN)) {
      files = paths.filter(p -> p.toString().endsWith(".idx") || p.endsWith("MANIFEST")).toList();
    }
    for (Path file : files) {
      byte[] bytes = Files.readAllBytes(file);
      if (bytes.length <= MAX_FILE) {
        String name = file.getParent().getFileName() + "-" + file.getFileName();
        Files.write(Path.of(args[0], name), file.endsWith("MANIFEST") ? bytes : shrink(bytes));
      }
    }
  }

  /** A mark that is followed by another stands for itself, and else for a run of zeros. */
  static byte[] shrink(byte[] original) {
    byte[] file = original.clone();
    Arrays.fill(file, Header.SIZE, Header.BODY, (byte) 0);
    ByteArrayOutputStream input = new ByteArrayOutputStream();
    int at = 0;
    while (at < file.length) {
      boolean run =
          at + RUN <= file.length && Arrays.equals(file, at, at + RUN, new byte[RUN], 0, RUN);
      if (run || file[at] == MARK) {
        input.write(MARK);
      }
      input.write(file[at]);
      at += run ? RUN : 1;
    }
    return input.toByteArray();
  }

  /** Gives the file the length that its header names, so that an insertion is not just refused. */
  static byte[] expand(byte[] input) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    int at = 0;
    while (at < input.length && out.size() < MAX_FILE) {
      byte next = input[at++];
      if (next == MARK && at < input.length && input[at++] != MARK) {
        out.writeBytes(new byte[RUN]);
      } else {
        out.write(next);
      }
    }
    byte[] file = out.toByteArray();
    long length = file.length < Header.SIZE ? 0 : Bytes.word(file, 24);
    if (length >= Header.BODY && length <= MAX_FILE) {
      file = Arrays.copyOf(file, (int) length);
      System.arraycopy(TABLES, Header.SIZE, file, Header.SIZE, Header.BODY - Header.SIZE);
    }
    return file;
  }

  private static byte[] read(String name) {
    try {
      return Files.readAllBytes(Samples.golden(name));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
