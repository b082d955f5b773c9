package fksbench;

import static java.nio.charset.StandardCharsets.UTF_8;

import fksbench.Lookups.Side;
import fksdict.Dict;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.format.OutputFormatFactory;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs the benchmark, and prints its medians as Markdown tables. */
public final class Report {
  private static final int WARMUP_ROUNDS = 4;
  private static final int ROUNDS = 11;
  private static final TimeValue TURN = TimeValue.milliseconds(150);

  private interface Opening<T> {
    T open() throws IOException;
  }

  private interface Lookup<T> {
    void find(T peer, String word) throws IOException;
  }

  private Report() {}

  /** Takes the file of words, and the directory that has their dictionaries. */
  public static void main(String[] args) throws IOException, RunnerException {
    Path words = Path.of(args[0]);
    Path directory = Path.of(args[1]);
    List<String> lines = Files.readAllLines(words);
    Peers.writeSparkey(directory, lines);
    List<String> sample =
        IntStream.range(0, 1000).mapToObj(i -> lines.get(i * (lines.size() / 1000))).toList();

    // Huge pages are the best that a HashMap can have, but no JVM's default.
    lookups("default heap", words, directory, "-XX:-UseTransparentHugePages");
    lookups("heap in huge pages", words, directory, "-XX:+UseTransparentHugePages");

    print("| | ms to open or fill | KiB of heap |%n|---|--:|--:|");
    opening(
        "HashMap",
        1,
        () -> Peers.fill(Files.readAllLines(words)),
        (map, word) -> map.get(word),
        sample);
    opening("cuckoo", 100, () -> Peers.dict(directory, "cuckoo"), Dict::id, sample);
    opening("FKS", 100, () -> Peers.dict(directory, "fks"), Dict::id, sample);
    opening(
        "Sparkey",
        100,
        () -> Peers.sparkey(directory),
        (reader, word) -> reader.getAsByteArray(word.getBytes(UTF_8)),
        sample);
  }

  private static void lookups(String title, Path words, Path directory, String flag)
      throws RunnerException {
    Options options =
        new OptionsBuilder()
            .include(Lookups.class.getName())
            .param("words", words.toString())
            .param("directory", directory.toString())
            .jvmArgs("-Xms3g", "-Xmx3g", "-XX:+AlwaysPreTouch", flag)
            .forks(1)
            .mode(Mode.AverageTime)
            .timeUnit(TimeUnit.NANOSECONDS)
            .warmupIterations(WARMUP_ROUNDS * Lookups.TURNS)
            .warmupTime(TURN)
            .measurementIterations(ROUNDS * Lookups.TURNS)
            .measurementTime(TURN)
            .shouldFailOnError(true)
            .build();
    Runner runner =
        new Runner(
            options, OutputFormatFactory.createFormatInstance(System.err, VerboseMode.SILENT));
    List<IterationResult> results =
        List.copyOf(runner.runSingle().getAggregatedResult().getIterationResults());

    print(
        "| %s | hit / HashMap | miss / HashMap | hit ns | miss ns | bytes allocated a hit |",
        title);
    print("|---|--:|--:|--:|--:|--:|");
    int misses = Side.values().length;
    for (Side side : Side.values()) {
      int hit = side.ordinal();
      int miss = hit + misses;
      print(
          "| %s | %.2f | %.2f | %.0f | %.0f | %.0f |",
          side.label,
          median(at -> time(results, at + hit) / time(results, at)),
          median(at -> time(results, at + miss) / time(results, at + misses)),
          median(at -> time(results, at + hit)),
          median(at -> time(results, at + miss)),
          median(at -> allocated(results.get(at + hit))));
    }
    print("");
  }

  /** Gives the median of a figure, which is taken from each round's first iteration on. */
  private static double median(IntToDoubleFunction figure) {
    return IntStream.range(0, ROUNDS)
        .map(round -> round * Lookups.TURNS)
        .mapToDouble(figure)
        .sorted()
        .toArray()[ROUNDS / 2];
  }

  private static double time(List<IterationResult> results, int iteration) {
    return results.get(iteration).getPrimaryResult().getScore();
  }

  private static double allocated(IterationResult result) {
    return result.getSecondaryResults().get("allocated").getScore()
        / result.getSecondaryResults().get("lookups").getScore();
  }

  /** Small things are opened many times, as the heap is not measured finely. */
  private static <T> void opening(
      String name, int copies, Opening<T> opening, Lookup<T> lookup, List<String> sample)
      throws IOException {
    opening.open();
    List<T> opened = new ArrayList<>();
    List<Long> times = new ArrayList<>();
    long before = usedHeap();
    for (int i = 0; i < copies; i++) {
      long start = System.nanoTime();
      opened.add(opening.open());
      times.add(System.nanoTime() - start);
      // What a peer allocates on first use counts too.
      for (String word : sample) {
        lookup.find(opened.get(i), word);
      }
    }
    double heap = (usedHeap() - before) / 1024.0 / copies;
    Reference.reachabilityFence(opened);
    times.sort(null);
    print("| %s | %.2f | %.0f |", name, times.get(copies / 2) / 1e6, heap);
  }

  private static long usedHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  private static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }
}
