package fksdict;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.ThreadMXBean;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Sparse files of gigabytes, whose one record lies across the seams between windows. */
class HugeFileTest {
  private static final long GIB = 1L << 30;

  @TempDir Path scratch;

  @ParameterizedTest
  @ValueSource(longs = {GIB, 2 * GIB, 4 * GIB})
  void aRecordIsReadWhereverASeamCutsIt(long seam) throws IOException {
    byte[] value = new byte[300];
    new Random(seam).nextBytes(value);
    for (int before : new int[] {0, 2, 5, 100}) {
      try (Dict dict = Dict.open(write(seam - before, value.length, value))) {
        assertArrayEquals(value, dict.get("apple"));
        assertEquals(ByteBuffer.wrap(value), dict.view("apple"));
        assertTrue(dict.view("apple").isDirect());
        assertArrayEquals(value, dict.iterator().next().values().get(0));
      }
    }
  }

  @Test
  void aValueThatFitsNoArrayIsAClearError() throws IOException {
    try (Dict dict = Dict.open(write(GIB, 2 * GIB, new byte[0]), Dict.Option.UNCHECKED)) {
      assertTrue(dict.contains("apple"));
      Exception e = assertThrows(UnsupportedOperationException.class, () -> dict.get("apple"));
      assertTrue(e.getMessage().contains("2147483648 bytes"), e.getMessage());
      assertThrows(UnsupportedOperationException.class, () -> dict.view("apple"));
    }
  }

  @Test
  void openingAllocatesNothingThatGrowsWithTheFile() throws IOException {
    Path file = write(16 * GIB, 0, new byte[0]);
    Dict.open(file).close();
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    Dict.open(file).close();
    long allocated = threads.getCurrentThreadAllocatedBytes() - before;
    assertTrue(allocated < 64 << 10, allocated + " bytes");
  }

  /** Writes a map from "apple" to a value of that length, which is {@code start} and zeros. */
  private Path write(long recordAt, long valueLength, byte[] start) throws IOException {
    ByteArrayOutputStream record = new ByteArrayOutputStream();
    record.write(5);
    long left = valueLength;
    for (; left >= 128; left >>= 7) {
      record.write((int) left | 128);
    }
    record.write((int) left);
    record.write("apple".getBytes("UTF-8"));
    long partitionTable = Bytes.roundUp(recordAt + record.size() + valueLength + 576, 4096);
    long checksums = partitionTable + 4096;
    record.write(start);

    // In format.md's worked file, the key has slot 31. Its pointer and its length follow the entry.
    ByteBuffer table = Samples.littleEndian(new byte[24]).putLong(1L << 31 | 14L << 40);
    table.putLong(recordAt - 20488);
    ByteBuffer partition = Samples.littleEndian(new byte[24]).putLong(20480).putLong(1);
    partition.putInt(14).putInt(1);

    Path path = Files.createTempFile(scratch, "huge", ".idx");
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      Set<Long> written = new TreeSet<>();
      put(file, 20480, table.array(), written);
      put(file, recordAt, record.toByteArray(), written);
      put(file, partitionTable, partition.array(), written);

      byte[] block = new byte[4096];
      int zeros = Samples.crc(block, 0, 4096);
      ByteBuffer crcs = Samples.littleEndian(new byte[(int) ((checksums - 20480) / 1024)]);
      while (crcs.hasRemaining()) {
        crcs.putInt(zeros);
      }
      file.setLength(checksums);
      for (long number : written) {
        file.seek(number * 4096);
        file.readFully(block);
        crcs.putInt((int) (number - 5) * 4, Samples.crc(block, 0, 4096));
      }
      put(file, checksums, crcs.array(), written);

      byte[] head = Arrays.copyOf(Files.readAllBytes(Samples.golden("v1/fks-tiny.idx")), 20480);
      ByteBuffer header = Samples.littleEndian(head);
      header.putLong(24, file.length()).putLong(32, 1).putLong(40, 1);
      header.putLong(56, partitionTable).putLong(64, checksums);
      header.putInt(248, Samples.crc(crcs.array(), 0, crcs.limit()));
      header.putInt(252, Samples.crc(head, 0, 252));
      put(file, 0, head, written);
    }
    return path;
  }

  private static void put(RandomAccessFile file, long at, byte[] bytes, Set<Long> blocks)
      throws IOException {
    file.seek(at);
    file.write(bytes);
    blocks.add(at / 4096);
    blocks.add((at + bytes.length - 1) / 4096);
  }
}
