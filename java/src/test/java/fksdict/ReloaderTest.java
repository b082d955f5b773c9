package fksdict;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import fksdict.Info.Layout;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Replacing and closing, alone and while other threads read. */
class ReloaderTest {
  private static final int THREADS = 4;

  private final ExecutorService pool = Executors.newFixedThreadPool(THREADS);

  @TempDir Path scratch;

  @AfterEach
  void stopThreads() {
    pool.shutdownNow();
  }

  @Test
  void onlyASoundReplacementIsSwappedIn() throws IOException {
    Path live = Files.write(scratch.resolve("live"), bytes("fks-tiny"));
    Reloader reloader = Reloader.open(live);
    Dict before = reloader.snapshot();
    reloader.snapshot().close();
    assertFalse(reloader.refresh());

    byte[] damaged = bytes("cuckoo-tiny");
    damaged[24000]++;
    Samples.replace(live, damaged);
    assertThrows(DictException.class, reloader::refresh);
    assertThrows(DictException.class, reloader::refresh);
    Files.delete(live);
    assertThrows(NoSuchFileException.class, reloader::refresh);
    assertEquals(Layout.FKS, reloader.snapshot().info().layout());

    Samples.replace(live, bytes("cuckoo-tiny"));
    assertTrue(reloader.refresh());
    assertFalse(reloader.refresh());
    assertEquals(Layout.CUCKOO, reloader.snapshot().info().layout());

    reloader.close();
    assertThrows(IllegalStateException.class, reloader::snapshot);
    assertThrows(IllegalStateException.class, reloader::refresh);
    assertEquals(Layout.FKS, before.info().layout());
    assertTrue(before.contains("apple"));
  }

  @Test
  void aChangeIsNoticedInTheSameInodeWithTheSameSizeAndTime() throws IOException {
    Path live = Files.write(scratch.resolve("live"), bytes("fks-tiny"));
    FileTime time = Files.getLastModifiedTime(live);
    try (Reloader reloader = Reloader.open(live, Dict.Option.IN_MEMORY)) {
      Files.setLastModifiedTime(Files.write(live, bytes("cuckoo-tiny")), time);
      assertTrue(reloader.refresh());
    }
  }

  @Test
  void readersGetRightAnswersWhileShardsAreReplaced() throws Exception {
    Path live = Samples.copy(Samples.golden("v1/fks-shards"), scratch.resolve("live"));
    Dict expected = Dict.open(live, Dict.Option.IN_MEMORY);
    List<byte[]> keys = Samples.keys(expected);
    AtomicBoolean done = new AtomicBoolean();
    try (Reloader reloader = Reloader.open(live)) {
      List<Future<?>> readers =
          start(
              () -> {
                do {
                  try (Dict dict = reloader.snapshot()) {
                    keys.forEach(
                        key -> assertArrayEquals(expected.matched(key), dict.matched(key)));
                  }
                } while (!done.get());
                return null;
              });
      try {
        for (int round = 0; round < 20; round++) {
          Layout layout = round % 2 == 0 ? Layout.CUCKOO : Layout.FKS;
          install(Samples.golden("v1/" + Info.lowerCase(layout) + "-shards"), live);
          assertTrue(reloader.refresh());
          assertEquals(layout, reloader.snapshot().info().layout());
          System.gc();
        }
      } finally {
        done.set(true);
      }
      finish(readers);
    }
  }

  @Test
  void openingStartsOverIfTheShardsWereJustReplaced() throws Exception {
    Path live = Samples.copy(Samples.golden("v1/fks-shards"), scratch.resolve("live"));
    long size = Dict.open(live).size();
    for (int round = 0; round < 100; round++) {
      List<Future<?>> openers =
          start(
              () -> {
                assertEquals(size, Dict.open(live).size());
                return null;
              });
      install(Samples.golden(round % 2 == 0 ? "v1/cuckoo-shards" : "v1/fks-shards"), live);
      finish(openers);
    }
  }

  @Test
  void closingUnderLoadEndsEachReaderCleanly() throws Exception {
    Path path = Samples.golden("v1/cuckoo-reverse.idx");
    List<Entry> entries = new ArrayList<>();
    Dict.open(path).forEach(entries::add);
    for (int round = 0; round < 10; round++) {
      Dict dict = Dict.open(path);
      CountDownLatch running = new CountDownLatch(THREADS);
      Runnable readForever =
          () -> {
            running.countDown();
            while (true) {
              entries.forEach(entry -> assertEquals(entry.ids()[0], dict.id(entry.key())));
            }
          };
      List<Future<?>> readers =
          start(() -> assertThrows(IllegalStateException.class, readForever::run));
      running.await();
      dict.close();
      System.gc();
      finish(readers);
    }
  }

  private List<Future<?>> start(Callable<?> reader) {
    List<Future<?>> readers = new ArrayList<>();
    for (int i = 0; i < THREADS; i++) {
      readers.add(pool.submit(reader));
    }
    return readers;
  }

  private static void finish(List<Future<?>> readers) throws Exception {
    for (Future<?> reader : readers) {
      reader.get();
    }
  }

  /** Replaces shards in a writer's order: the new ones, the manifest, and then the old ones go. */
  private static void install(Path source, Path live) throws IOException {
    List<Path> old = Samples.list(live);
    for (Path file : Samples.list(source)) {
      if (!file.endsWith("MANIFEST")) {
        Samples.replace(live.resolve(file.getFileName()), Files.readAllBytes(file));
      }
    }
    Samples.replace(live.resolve("MANIFEST"), Files.readAllBytes(source.resolve("MANIFEST")));
    for (Path file : old) {
      if (!file.endsWith("MANIFEST")) {
        Files.delete(file);
      }
    }
  }

  private static byte[] bytes(String name) throws IOException {
    return Files.readAllBytes(Samples.golden("v1/" + name + ".idx"));
  }
}
