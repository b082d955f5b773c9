package fksdict;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Makes every call on arbitrary bytes. Only the documented exceptions may come of it, and a file
 * that passes {@code verify} must have no fault and must find its own entries.
 */
public final class FuzzTarget {
  private static final int MAX_ENTRIES = 48;

  private FuzzTarget() {}

  /** Jazzer's entry point. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    if (input.length < Header.SIZE) {
      manifest(input);
      fold(input);
    }
    exercise(Samples.mend(FuzzInput.expand(input)));
  }

  /** Returns whether the bytes are a sound dictionary. */
  static boolean exercise(byte[] file) throws IOException {
    // The seed is free for a fuzzer to change, so it also chooses how the file is opened.
    int choice = file.length > 88 ? file[88] : 0;
    Dict.Option second = (choice & 1) == 0 ? Dict.Option.INEXACT : Dict.Option.UNCHECKED;
    Opener opener = new Opener((choice & 2) == 0 ? 30 : 7, Dict.Option.INEXACT, second);
    Dict dict;
    try {
      dict = new Dict(opener.open(ByteBuffer.wrap(file)));
    } catch (DictException refused) {
      return false;
    }
    boolean sound = Calls.answers(dict, "verify").equals(List.of("ok"));
    Calls.answers(dict, "info");

    List<String> calls = new ArrayList<>();
    List<String> keys =
        new ArrayList<>(List.of("\"\"", "\"apple\"", "\"A.b.example.\"", "-1", "7"));
    try {
      int count = 0;
      for (Entry entry : dict.info().keylessBits() == 0 ? dict : List.<Entry>of()) {
        if (count++ < MAX_ENTRIES) {
          checkEntry(dict, entry, sound);
          if (count % 8 == 1) {
            keys.add(Calls.quote(entry.key()));
          }
        }
      }
    } catch (UncheckedIOException e) {
      require(!sound && e.getCause() instanceof DictException, "iteration failed");
    }
    for (String key : keys) {
      for (String call : List.of("contains", "id", "ids", "get", "values", "matched")) {
        calls.add(call + " " + key);
      }
      // A row of a broken length is damage that verifying does not look for.
      Calls.answers(dict, "numbers " + key);
    }
    for (long id : new long[] {0, 1, 100, dict.info().idLimit() - 1}) {
      // Nor does it look at the groups of a sparse reverse table that no id is in.
      Calls.answers(dict, "key " + id);
    }
    for (String call : calls) {
      require(!Calls.answers(dict, call).contains("!damaged") || !sound, call);
    }
    return sound;
  }

  private static void checkEntry(Dict dict, Entry entry, boolean sound) {
    byte[] key = entry.key();
    if (dict.info().isBlockList()) {
      require(!entry.rules().isEmpty(), "a name has no rule");
    } else if (dict.info().kind() == Info.Kind.INDEX) {
      require(Arrays.equals(entry.ids(), dict.ids(key)) || !sound, "wrong ids");
      if (dict.info().hasReverse()) {
        require(Arrays.equals(dict.key(entry.ids()[0]), key) || !sound, "wrong key");
      }
    } else if (dict.info().kind() == Info.Kind.MAP) {
      require(Arrays.equals(entry.values().get(0), dict.get(key)) || !sound, "wrong value");
    } else {
      require(dict.contains(key) || !sound, "an entry is absent");
    }
  }

  private static void manifest(byte[] input) {
    try {
      require(Manifest.parse("MANIFEST", input).shards() > 0, "no shards");
    } catch (DictException refused) {
      require(refused.getMessage().startsWith("MANIFEST: "), "no name in the message");
    }
  }

  private static void fold(byte[] input) {
    require(Arrays.equals(Utf8.encode(Utf8.decode(input)), input), "bytes were lost");
    String text = new String(input, UTF_8);
    require(Arrays.equals(Keys.utf8(text), text.getBytes(UTF_8)), "wrong UTF-8");
    for (int flags = 1; flags <= 3; flags++) {
      Folding folding = new Folding((flags & 1) != 0, (flags & 2) != 0);
      require(Arrays.equals(folding.apply(input), folding.fold(input)), "the quick path is wrong");
    }
  }

  private static void require(boolean holds, String fault) {
    if (!holds) {
      throw new AssertionError(fault);
    }
  }
}
