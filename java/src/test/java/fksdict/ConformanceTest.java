package fksdict;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import fksdict.Dict.Option;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/** Runs the cases that all readers share, and those of the file that FKS_CASES names. */
class ConformanceTest {
  private static final long SMALL = 64 << 20;

  /** Windows of 32 bytes put a seam through most buckets and records. */
  private static final int NARROW = 5;

  private interface Opening {
    Dict open(Option[] options) throws IOException;
  }

  @TempDir Path scratch;

  @TestFactory
  List<DynamicTest> cases() throws IOException {
    List<DynamicTest> tests = read(Path.of("../tests/conformance/cases.txt"));
    String more = System.getenv("FKS_CASES");
    if (more != null && !more.isEmpty()) {
      tests.addAll(read(Path.of(more)));
    }
    return tests;
  }

  private List<DynamicTest> read(Path file) throws IOException {
    List<DynamicTest> tests = new ArrayList<>();
    List<String> current = null;
    int number = 0;
    for (String line : Files.readAllLines(file)) {
      number++;
      if (line.startsWith("dict ")) {
        List<String> lines = new ArrayList<>();
        String name = file + ":" + number + ": " + line;
        tests.add(
            dynamicTest(name, () -> run(name, file.resolveSibling(line.substring(5)), lines)));
        current = lines;
      } else if (!line.isEmpty() && !line.startsWith("#")) {
        current.add(line);
      }
    }
    assertFalse(tests.isEmpty(), file + " has no case");
    return tests;
  }

  private void run(String name, Path original, List<String> lines) throws IOException {
    List<String> edits = lines.stream().takeWhile(line -> !line.startsWith("open")).toList();
    List<String> calls = lines.subList(edits.size(), lines.size());
    Path path = edits.isEmpty() ? original : edited(original, edits);

    check(name + ", by path", calls, options -> Dict.open(path, options));
    if (edits.isEmpty()) {
      check(name + ", unchecked", calls, options -> Dict.open(path, options), Option.UNCHECKED);
    }
    boolean single = Files.isRegularFile(path);
    if (single && Files.size(path) >= SMALL) {
      return;
    }
    // Narrow windows take far more room than the bytes in them.
    boolean tiny = Files.size(path) < 1 << 20;
    if (edits.isEmpty()) {
      check(name + ", in memory", calls, options -> Dict.open(path, options), Option.IN_MEMORY);
      if (tiny) {
        Opening narrow = options -> new Dict(new Opener(NARROW, options).open(path));
        check(name + ", in narrow copies", calls, narrow, Option.IN_MEMORY);
      }
    }
    if (single) {
      byte[] bytes = Files.readAllBytes(path);
      check(name + ", from bytes", calls, options -> Dict.open(bytes, options));
      if (tiny) {
        Opening narrow =
            options -> new Dict(new Opener(NARROW, options).open(ByteBuffer.wrap(bytes)));
        check(name + ", in narrow windows", calls, narrow);
      }
    }
  }

  private Path edited(Path original, List<String> edits) throws IOException {
    Path copy = Samples.copy(original, Files.createTempDirectory(scratch, "case").resolve("dict"));
    for (String edit : edits) {
      String[] words = edit.split(" ");
      Path target = copy.resolve(words[1]).normalize();
      if (words[0].equals("remove")) {
        Files.delete(target);
        continue;
      }
      try (RandomAccessFile file = new RandomAccessFile(target.toFile(), "rw")) {
        if (words[0].equals("resize")) {
          file.setLength(Long.parseLong(words[2]));
        } else {
          file.seek(Long.parseLong(words[2]));
          file.write(Calls.unquote(words[3]));
        }
      }
    }
    return copy;
  }

  private static void check(String name, List<String> calls, Opening opening, Option... given)
      throws IOException {
    Stream<Option> inexact =
        Stream.ofNullable(calls.get(0).startsWith("open inexact") ? Option.INEXACT : null);
    Option[] options = Stream.concat(Arrays.stream(given), inexact).toArray(Option[]::new);
    Dict[] opened = {null};
    String answer =
        Calls.answer(
            () -> {
              opened[0] = opening.open(options);
              return "ok";
            });
    expect(name, calls.get(0), answer);
    try (Dict dict = opened[0]) {
      for (int i = 1; dict != null && i < calls.size(); i++) {
        String line = calls.get(i);
        for (String each : Calls.answers(dict, line.substring(0, line.indexOf(" = ")))) {
          expect(name, line, each);
        }
      }
    }
  }

  private static void expect(String name, String line, String answer) {
    String allowed = line.substring(line.indexOf(" = ") + 3);
    assertTrue(
        allowed.equals(answer)
            || allowed.equals("*")
            || List.of(allowed.split(" \\| ")).contains(answer),
        () -> name + ": " + line + ", but got " + answer);
  }
}
