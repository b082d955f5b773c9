package fksdict;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Cuts and overwrites mapped files under load. That may crash a JVM, so it has one of its own. */
class OverwriteTest {
  private static final int ROUNDS = Integer.getInteger("fks.rounds", 8);
  private static final int THREADS = 3;
  private static final List<String> FILES =
      List.of(
          "v1/cuckoo-reverse.idx",
          "v1/fks-reverse.idx",
          "v1/cuckoo-map.idx",
          "v1/fks-aligned-multi.idx",
          "v1-compress/fks-compressed-map.idx",
          "v1-match/cuckoo-blocklist.idx",
          "v1-typed/cuckoo-vectors.idx");

  /** Each of the JVM's ways to run code treats a fault in its own way. */
  @ParameterizedTest
  @ValueSource(strings = {"-Xmixed", "-XX:TieredStopAtLevel=1", "-Xint"})
  void readersGetTheOldAnswerOrAClearError(String mode, @TempDir Path scratch) throws Exception {
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                mode,
                "-Dfks.rounds=" + (mode.equals("-Xint") ? 3 : ROUNDS),
                "-XX:ErrorFile=" + scratch.resolve("crash.log"),
                "-cp",
                System.getProperty("java.class.path"),
                OverwriteTest.class.getName(),
                scratch.toString())
            .redirectErrorStream(true)
            .start();
    String output = new String(child.getInputStream().readAllBytes(), "UTF-8");
    assertEquals(0, child.waitFor(), output);
  }

  /** The child. It ends with an exception after any wrong answer or other error. */
  public static void main(String[] args) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(THREADS);
    try {
      for (int round = 0; round < ROUNDS; round++) {
        for (String name : FILES) {
          Path live = Samples.copy(Samples.golden(name), Path.of(args[0], "live"));
          overwriteUnderLoad(pool, live, round);
          Files.delete(live);
        }
      }
    } finally {
      pool.shutdownNow();
    }
  }

  private static void overwriteUnderLoad(ExecutorService pool, Path live, int round)
      throws Exception {
    Dict copy = Dict.open(live, Dict.Option.IN_MEMORY);
    Dict dict = round % 4 == 3 ? Dict.open(live, Dict.Option.UNCHECKED) : Dict.open(live);
    List<byte[]> keys = Samples.keys(copy);
    CountDownLatch running = new CountDownLatch(THREADS);
    List<Future<?>> readers = new ArrayList<>();
    for (int i = 0; i < THREADS; i++) {
      boolean scans = i == 0;
      readers.add(pool.submit(() -> readUntilError(dict, copy, keys, scans, running)));
    }
    running.await();
    if (round % 3 == 0) {
      // This is what `cp` does.
      Files.write(live, Files.readAllBytes(Samples.golden("v1/fks-partitions.idx")));
    } else {
      try (RandomAccessFile file = new RandomAccessFile(live.toFile(), "rw")) {
        file.setLength(round % 3 == 1 ? 0 : Header.BODY + 100);
      }
    }
    for (Future<?> reader : readers) {
      reader.get();
    }
  }

  private static Void readUntilError(
      Dict dict, Dict copy, List<byte[]> keys, boolean scans, CountDownLatch running)
      throws IOException {
    try {
      for (int i = 0; ; i++) {
        byte[] key = keys.get(i % keys.size());
        if (!Objects.deepEquals(answer(dict, key, i), answer(copy, key, i))) {
          throw new AssertionError("a wrong answer");
        }
        if (i == 100) {
          running.countDown();
        } else if (scans && i > 100 && i % 2 == 0) {
          dict.verify();
        } else if (scans && i > 100) {
          dict.forEach(Entry::key);
        }
      }
    } catch (UncheckedIOException e) {
      return expectChanged(e.getCause());
    } catch (DictException e) {
      return expectChanged(e);
    } finally {
      running.countDown();
    }
  }

  private static Object answer(Dict dict, byte[] key, int turn) {
    return switch (dict.info().kind()) {
      case SET -> dict.matched(key);
      case INDEX -> turn % 2 == 0 ? dict.id(key) : dict.key(turn % 100);
      case MAP -> dict.info().valueType().isPresent() ? dict.doubles(key) : dict.get(key);
    };
  }

  private static Void expectChanged(IOException e) throws IOException {
    if (!e.getMessage().contains("cut or overwritten")) {
      throw e;
    }
    return null;
  }
}
