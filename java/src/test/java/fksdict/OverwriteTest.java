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
  void readersSurviveAndThenGetAClearError(String mode, @TempDir Path scratch) throws Exception {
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

  /** The child. It ends with an exception if a reader sees what it must not. */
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
    Load load = new Load(dict, copy);
    List<Future<?>> readers = new ArrayList<>();
    for (int i = 0; i < THREADS; i++) {
      boolean scans = i == 0;
      readers.add(pool.submit(() -> load.read(scans)));
    }
    load.running.await();
    load.phase = Phase.CUTTING;
    try (RandomAccessFile file = new RandomAccessFile(live.toFile(), "rw")) {
      file.setLength(round % 3 == 2 ? Header.BODY + 100 : 0);
      load.phase = Phase.CUT;
      if (round % 3 == 0) {
        // This is what `cp` does.
        file.write(Files.readAllBytes(Samples.golden("v1/fks-partitions.idx")));
      }
    }
    for (Future<?> reader : readers) {
      reader.get();
    }
  }

  /** While the system takes a file's pages away, one may be gone although both ends are not. */
  private enum Phase {
    WHOLE,
    CUTTING,
    CUT
  }

  private static final class Load {
    final CountDownLatch running = new CountDownLatch(THREADS);
    volatile Phase phase = Phase.WHOLE;

    private final Dict dict;
    private final Dict copy;
    private final List<byte[]> keys;

    Load(Dict dict, Dict copy) {
      this.dict = dict;
      this.copy = copy;
      keys = Samples.keys(copy);
    }

    Void read(boolean scans) throws IOException {
      try {
        for (int turn = 0; turn < 100; turn++) {
          require(isRight(turn, false), "a wrong answer");
        }
      } finally {
        running.countDown();
      }
      try {
        int turn = 0;
        while (!isRefused(turn, scans)) {
          turn++;
        }
      } catch (InternalError late) {
        require(phase != Phase.WHOLE, "a fault in a whole file");
      }
      while (phase != Phase.CUT) {
        Thread.yield();
      }
      for (int turn = 0; turn < 10; turn++) {
        require(isRefused(turn, scans), "an answer from a file that was cut");
      }
      return null;
    }

    private boolean isRefused(int turn, boolean scans) throws IOException {
      Phase before = phase;
      try {
        require(isRight(turn, scans) || phase != Phase.WHOLE, "a wrong answer");
        require(before != Phase.CUT, "an answer from a file that was cut");
        return false;
      } catch (UncheckedIOException | DictException e) {
        boolean clear = e.getMessage().contains("cut or overwritten");
        require(phase != Phase.WHOLE && (clear || before != Phase.CUT), e.toString());
        return clear;
      }
    }

    private boolean isRight(int turn, boolean scans) throws IOException {
      if (scans && turn % 3 == 0) {
        dict.verify();
      } else if (scans && turn % 3 == 1) {
        dict.forEach(Entry::key);
      }
      byte[] key = keys.get(turn % keys.size());
      return Objects.deepEquals(answer(dict, key, turn), answer(copy, key, turn));
    }
  }

  private static Object answer(Dict dict, byte[] key, int turn) {
    return switch (dict.info().kind()) {
      case SET -> dict.matched(key);
      case INDEX -> turn % 2 == 0 ? dict.id(key) : dict.key(turn % 100);
      case MAP -> dict.info().valueType().isPresent() ? dict.doubles(key) : dict.get(key);
    };
  }

  private static void require(boolean holds, String fault) {
    if (!holds) {
      throw new AssertionError(fault);
    }
  }
}
