package fksdict;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import fksdict.Dict.Option;
import fksdict.DictException.Reason;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

class DictTest {
  private static final Path TINY = Samples.golden("v1/fks-tiny.idx");
  private static final Path SHARDS = Samples.golden("v1/fks-shards");
  private static final byte[] RED = "red".getBytes(UTF_8);

  @TempDir Path scratch;

  @Test
  void aForeignFileIsToldForWhatItIs() throws IOException {
    Map<String, byte[]> files =
        Map.of(
            "empty",
            new byte[0],
            "it is text",
            "apple\nżółć\n".getBytes(UTF_8),
            "HTML",
            "\n<!DOCTYPE html>".getBytes(UTF_8),
            "gzip",
            new byte[] {0x1f, (byte) 0x8b, 8},
            "zstd",
            new byte[] {0x28, (byte) 0xb5, 0x2f, (byte) 0xfd},
            "zip archive",
            new byte[] {'P', 'K', 3, 4},
            "open its directory",
            Files.readAllBytes(SHARDS.resolve("MANIFEST")),
            "fks patch",
            Files.readAllBytes(Samples.golden("patch-1/map.patch")),
            "filtering",
            new String(Files.readAllBytes(TINY), UTF_8).getBytes(UTF_8),
            "does not start",
            new byte[300]);
    for (Map.Entry<String, byte[]> file : files.entrySet()) {
      assertRefused(
          Files.write(scratch.resolve("a"), file.getValue()), Reason.FOREIGN, file.getKey());
    }
    assertRefused(scratch, Reason.FOREIGN, "without a MANIFEST");
  }

  @Test
  void aPipeIsRefusedWithoutWaiting() throws Exception {
    Path pipe = scratch.resolve("MANIFEST");
    assertEquals(0, new ProcessBuilder("mkfifo", pipe.toString()).start().waitFor());
    assertRefused(pipe, Reason.FOREIGN, "no regular file");
    assertRefused(scratch, Reason.FOREIGN, "MANIFEST");
    assertThrows(DictException.class, () -> Reloader.open(pipe));
    assertThrows(DictException.class, () -> Reloader.open(scratch));
  }

  @Test
  void messagesNameTheFileTheCauseAndTheWayOut() throws IOException {
    byte[] bytes = Files.readAllBytes(TINY);
    Path file = scratch.resolve("a.idx");
    assertMessage(NoSuchFileException.class, () -> Dict.open(file), file, "check the path");
    Files.write(file, Arrays.copyOf(bytes, 1000));
    assertRefused(file, Reason.LENGTH, "1000 bytes, where 28680 are expected; copy");
    bytes[8] = 2;
    assertRefused(Files.write(file, bytes), Reason.NEWER, "version 2; upgrade");
    assertRefused(Samples.golden("v1-keyless/fks-keyless.idx"), Reason.INEXACT, "Option.INEXACT");

    bytes[8] = 1;
    bytes[20500]++;
    Dict damaged = Dict.open(Files.write(file, bytes));
    assertMessage(UncheckedIOException.class, () -> damaged.get("apple"), file, "byte 20480");
    assertMessage(UnsupportedOperationException.class, () -> damaged.id("a"), file, "use get");
    assertMessage(UnsupportedOperationException.class, () -> damaged.floats(1), file, "use view");

    Path shard = Samples.list(Samples.copy(SHARDS, scratch.resolve("shards"))).get(1);
    Files.delete(shard);
    assertMessage(DictException.class, () -> Dict.open(shard.getParent()), shard, "missing");
  }

  @Test
  void numbersAreConvertedOnlyExactly() throws IOException {
    byte[] bytes = Files.readAllBytes(Samples.golden("v1-typed/fks-vectors.idx"));
    String[] allowed = {"fdl", "fdl", "dl", "l", "fdl", "fdl", "dl", "l", "fd", "fd", "d", ""};
    for (int type = 0; type < allowed.length; type++) {
      bytes[87] = (byte) type;
      Dict dict = Dict.open(Samples.mend(bytes));
      String calls =
          (serves(() -> dict.floats("?")) ? "f" : "")
              + (serves(() -> dict.doubles("?")) ? "d" : "")
              + (serves(() -> dict.longs("?")) ? "l" : "");
      assertEquals(allowed[type], calls);
    }
  }

  @Test
  void closingEndsCallsButNotViewsOrEntries() throws IOException {
    Dict dict = Dict.open(TINY);
    ByteBuffer view = dict.view("apple");
    Iterator<Entry> entries = dict.iterator();
    Entry entry = entries.next();
    dict.close();
    dict.close();
    System.gc();
    assertEquals(ByteBuffer.wrap(RED), view);
    assertArrayEquals("banana".getBytes(UTF_8), entry.key());
    assertArrayEquals("cherry".getBytes(UTF_8), entries.next().key());
    for (Executable call :
        List.<Executable>of(() -> dict.id(1), dict::size, dict::verify, dict::iterator)) {
      assertMessage(IllegalStateException.class, call, TINY, "closed");
    }
  }

  @Test
  void anIteratorEnds() throws IOException {
    Iterator<Entry> entries = Dict.open(Samples.golden("v1/cuckoo-empty.idx")).iterator();
    assertFalse(entries.hasNext());
    assertThrows(NoSuchElementException.class, entries::next);
  }

  @Test
  void aBufferIsUsedInPlaceAndLeftAsItIs() throws IOException {
    byte[] bytes = Files.readAllBytes(TINY);
    ByteBuffer buffer = ByteBuffer.allocateDirect(bytes.length + 10).put(3, bytes);
    buffer.position(3).limit(3 + bytes.length);
    Dict shared = Dict.open(buffer);
    Dict copied = Dict.open(buffer, Option.IN_MEMORY);
    ByteBuffer view = shared.view("apple");
    assertEquals(bytes.length, buffer.remaining());
    buffer.put(3 + 20517, (byte) 'b').clear();
    assertEquals('b', view.get(0));
    assertArrayEquals(RED, copied.get("apple"));
    assertThrows(DictException.class, shared::verify);
    assertThrows(UncheckedIOException.class, () -> shared.get("apple"));
  }

  @Test
  void aZipIsReadIntoMemory() throws IOException {
    try (FileSystem zip =
        FileSystems.newFileSystem(scratch.resolve("a.zip"), Map.of("create", true))) {
      Path directory = Files.createDirectory(zip.getPath("shards"));
      for (Path file : Samples.list(SHARDS)) {
        Files.copy(file, directory.resolve(file.getFileName().toString()));
      }
      assertMessage(IOException.class, () -> Dict.open(directory), directory, "IN_MEMORY");
      Dict dict = Dict.open(directory, Option.IN_MEMORY);
      dict.verify();
      assertEquals(Dict.open(SHARDS).size(), Samples.keys(dict).size());
    }
  }

  @Test
  void aCopyOutlivesItsFile() throws IOException {
    Path file = Samples.copy(TINY, scratch.resolve("a.idx"));
    Dict dict = Dict.open(file, Option.IN_MEMORY);
    Files.write(file, new byte[0]);
    assertArrayEquals(RED, dict.get("apple"));
  }

  @Test
  void aLengthThatTurnsToGarbageEndsInAnError() throws IOException {
    byte[] bytes = Files.readAllBytes(TINY);
    Storage storage = Dict.open(bytes).search().shards[0].storage;
    bytes[252]++;
    assertThrows(
        UncheckedIOException.class, () -> storage.read(() -> storage.copy(20480, 1 << 20)));
    assertThrows(
        UncheckedIOException.class, () -> storage.read(() -> storage.copy(20480, 2047L << 20)));
  }

  @Test
  void anInterruptHarmsNoLookup() throws IOException {
    Dict dict = Dict.open(TINY);
    Thread.currentThread().interrupt();
    byte[] value = dict.get("apple");
    assertTrue(Thread.interrupted());
    assertArrayEquals(RED, value);
  }

  private static boolean serves(Runnable call) {
    try {
      call.run();
      return true;
    } catch (UnsupportedOperationException e) {
      return false;
    }
  }

  private static void assertRefused(Path path, Reason reason, String words) {
    assertEquals(
        reason, assertMessage(DictException.class, () -> Dict.open(path), path, words).reason());
  }

  private static <T extends Exception> T assertMessage(
      Class<T> type, Executable call, Path path, String words) {
    T e = assertThrows(type, call);
    assertTrue(e.getMessage().contains(path.toString()), e.getMessage());
    assertTrue(e.getMessage().contains(words), e.getMessage());
    return e;
  }
}
