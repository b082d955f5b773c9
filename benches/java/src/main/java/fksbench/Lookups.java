package fksbench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.spotify.sparkey.SparkeyReader;
import com.sun.management.ThreadMXBean;
import fksdict.Dict;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.CompilerControl;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Each iteration times the next side, on hits or on misses, so that a machine whose speed drifts
 * treats all alike. Each batch of queries is made anew, outside the time, and its answers checked.
 */
@State(Scope.Thread)
public class Lookups {
  enum Side {
    HASH_MAP("HashMap, String"),
    CUCKOO_STRING("cuckoo, String"),
    CUCKOO_BYTES("cuckoo, byte[]"),
    FKS_STRING("FKS, String"),
    FKS_BYTES("FKS, byte[]"),
    SPARKEY_STRING("Sparkey, String"),
    SPARKEY_BYTES("Sparkey, byte[]");

    final String label;

    Side(String label) {
      this.label = label;
    }
  }

  /** What an iteration did, besides taking time. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Counts {
    public long lookups;
    public long allocated;

    /** Starts the counts anew. */
    @Setup(Level.Iteration)
    public void reset() {
      lookups = 0;
      allocated = 0;
    }
  }

  /** The iterations of one round: hits for each side, and then misses. */
  static final int TURNS = 2 * Side.values().length;

  private static final int BATCH = 1024;
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  @Param("")
  public String words;

  @Param("")
  public String directory;

  private Map<String, Integer> map;
  private Dict cuckoo;
  private Dict fks;
  private SparkeyReader sparkey;
  private Queries hits;
  private Queries misses;

  private final int[] nextQuery = new int[TURNS];
  private final long[] answers = new long[BATCH];
  private int turn = -1;
  private Side side;
  private Queries queries;
  private String[] strings;
  private byte[][] bytes;
  private Counts counts;
  private long allocatedBefore;

  /** Opens every side, and draws the queries. */
  @Setup(Level.Trial)
  public void open() throws IOException {
    List<String> lines = Files.readAllLines(Path.of(words));
    map = Peers.fill(lines);
    hits = new Queries(lines, map, true);
    misses = new Queries(lines, map, false);
    cuckoo = Peers.dict(Path.of(directory), "cuckoo");
    fks = Peers.dict(Path.of(directory), "fks");
    sparkey = Peers.sparkey(Path.of(directory));
    // This compacts the map, and spares the timed part from moving it.
    System.gc();
  }

  /** Moves on to the next side. */
  @Setup(Level.Iteration)
  public void nextTurn() {
    turn = (turn + 1) % TURNS;
    side = Side.values()[turn % Side.values().length];
    queries = turn < Side.values().length ? hits : misses;
  }

  /** Makes new strings and arrays, as a server would for each request. */
  @Setup(Level.Invocation)
  public void nextBatch() {
    strings = new String[BATCH];
    bytes = new byte[BATCH][];
    for (int i = 0; i < BATCH; i++) {
      strings[i] = queries.string(nextQuery[turn] + i);
      bytes[i] = queries.bytes(nextQuery[turn] + i);
    }
    allocatedBefore = THREADS.getCurrentThreadAllocatedBytes();
  }

  /** Fails on a wrong answer. */
  @TearDown(Level.Invocation)
  public void checkBatch() {
    counts.allocated += THREADS.getCurrentThreadAllocatedBytes() - allocatedBefore;
    counts.lookups += BATCH;
    for (int i = 0; i < BATCH; i++) {
      if (answers[i] != queries.id(nextQuery[turn] + i)) {
        throw new AssertionError(side.label + " is wrong about " + strings[i]);
      }
    }
    nextQuery[turn] = (nextQuery[turn] + BATCH) % Queries.COUNT;
  }

  /** The only part that is timed. */
  @Benchmark
  @OperationsPerInvocation(BATCH)
  public void lookUp(Counts counts) throws IOException {
    this.counts = counts;
    switch (side) {
      case HASH_MAP -> inMap();
      case CUCKOO_STRING -> byString(cuckoo);
      case CUCKOO_BYTES -> byBytes(cuckoo);
      case FKS_STRING -> byString(fks);
      case FKS_BYTES -> byBytes(fks);
      case SPARKEY_STRING -> inSparkeyByString();
      case SPARKEY_BYTES -> inSparkeyByBytes();
    }
  }

  // Each loop is compiled on its own, so that none uses up another's budget for inlining.

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void inMap() {
    for (int i = 0; i < BATCH; i++) {
      Integer id = map.get(strings[i]);
      answers[i] = id == null ? -1 : id;
    }
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void byString(Dict dict) {
    for (int i = 0; i < BATCH; i++) {
      answers[i] = dict.id(strings[i]);
    }
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void byBytes(Dict dict) {
    for (int i = 0; i < BATCH; i++) {
      answers[i] = dict.id(bytes[i]);
    }
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void inSparkeyByString() throws IOException {
    for (int i = 0; i < BATCH; i++) {
      answers[i] = id(sparkey.getAsByteArray(strings[i].getBytes(UTF_8)));
    }
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void inSparkeyByBytes() throws IOException {
    for (int i = 0; i < BATCH; i++) {
      answers[i] = id(sparkey.getAsByteArray(bytes[i]));
    }
  }

  private static int id(byte[] value) {
    return value == null ? -1 : ByteBuffer.wrap(value).getInt();
  }
}
