package fksdict;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class MutationTest {
  private static final int ROUNDS = Integer.getInteger("fks.rounds", 20);

  static List<Path> files() throws IOException {
    return Samples.all().stream()
        .filter(path -> Files.isRegularFile(path) && path.toFile().length() < 128 << 10)
        .toList();
  }

  @ParameterizedTest
  @MethodSource("files")
  void damageWithMendedChecksumsGivesOnlyDocumentedErrors(Path path) throws IOException {
    byte[] original = Files.readAllBytes(path);
    assertTrue(FuzzTarget.exercise(original));
    Random random = new Random(path.getFileName().toString().hashCode());
    for (int round = 0; round < ROUNDS; round++) {
      byte[] file = original.clone();
      file[88] = (byte) round;
      for (int edits = 1 + random.nextInt(4); edits > 0; edits--) {
        int at = position(file, random);
        int[] choices = {0, 255, file[at] + 1, file[at] - 1, random.nextInt()};
        file[at] = (byte) choices[random.nextInt(choices.length)];
      }
      assertDoesNotThrow(() -> FuzzTarget.exercise(Samples.mend(file)), path + ", round " + round);
    }
  }

  @ParameterizedTest
  @MethodSource("files")
  void aFlippedBitGivesTheRightAnswerOrAnError(Path path) throws IOException {
    byte[] file = Files.readAllBytes(path);
    Dict sound = Dict.open(path, Dict.Option.INEXACT);
    List<byte[]> keys = sound.info().keylessBits() == 0 ? Samples.keys(sound) : List.of();
    String call = sound.info().kind() == Info.Kind.INDEX ? "ids " : "values ";
    Random random = new Random(1);
    for (int round = 0; round < ROUNDS / 10; round++) {
      int tokensEnd = (int) sound.search().shards[0].header.tokensEnd();
      int at = Math.max(position(file, random), tokensEnd);
      file[at] ^= (byte) (1 << round % 8);
      Dict damaged = Dict.open(file, Dict.Option.INEXACT);
      for (byte[] key : keys.subList(0, Math.min(keys.size(), 60))) {
        for (String line : List.of(call + Calls.quote(key), "matched " + Calls.quote(key))) {
          String answer = Calls.answers(damaged, line).get(0);
          if (!answer.equals("!damaged")) {
            assertEquals(Calls.answers(sound, line).get(0), answer);
          }
        }
      }
      assertEquals(List.of("!damaged"), Calls.answers(damaged, "verify"));
      file[at] ^= (byte) (1 << round % 8);
    }
  }

  @Test
  void theFuzzersSeedsAreSoundFiles() throws IOException {
    byte[] file = Files.readAllBytes(Samples.golden("v1-compress/fks-compressed-map.idx"));
    assertTrue(FuzzTarget.exercise(Samples.mend(FuzzInput.expand(FuzzInput.shrink(file)))));
  }

  /** Picks a byte of the header, or one near something that is not padding. */
  private static int position(byte[] file, Random random) {
    if (random.nextInt(6) == 0) {
      return 12 + random.nextInt(164);
    }
    int at = Header.BODY + random.nextInt(file.length - Header.BODY);
    while (file[at] == 0 && at < file.length - 1) {
      at++;
    }
    return Math.min(at + random.nextInt(24), file.length - 1);
  }
}
