package fksdict;

import static org.junit.jupiter.api.Assertions.assertEquals;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class AllocationTest {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  static List<Path> dictionaries() throws IOException {
    return Samples.all().stream().filter(path -> !path.toString().contains("keyless")).toList();
  }

  @ParameterizedTest
  @MethodSource("dictionaries")
  void idsAndPresenceByBytesAllocateNothing(Path path) throws IOException {
    try (Dict dict = Dict.open(path)) {
      Folding folding = Folding.of(dict.search().shards[0].header);
      byte[][] keys =
          Samples.keys(dict).stream()
              .flatMap(key -> List.of(key, Arrays.copyOf(key, key.length + 1)).stream())
              .filter(key -> folding == null || folding.apply(key) == key)
              .toArray(byte[][]::new);
      // The JVM allocates now and then as it links and compiles, but a lookup would in each pass.
      long least = Long.MAX_VALUE;
      for (int pass = 0; pass < 10 && least > 0; pass++) {
        least = Math.min(least, allocatedBy(dict, keys));
      }
      assertEquals(0, least);
    }
  }

  private static long allocatedBy(Dict dict, byte[][] keys) {
    boolean index = dict.info().kind() == Info.Kind.INDEX;
    long before = THREADS.getCurrentThreadAllocatedBytes();
    for (byte[] key : keys) {
      if (dict.contains(key) && index && dict.id(key) < 0) {
        throw new AssertionError("a key has no id");
      }
    }
    return THREADS.getCurrentThreadAllocatedBytes() - before;
  }
}
