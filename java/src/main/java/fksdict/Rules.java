package fksdict;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.List;

/** A block list's byte of ranks: that of a name's own rule, and that for the names under it. */
final class Rules {
  private static final int BLOCK = 1;
  private static final int EXCEPTION = 2;
  private static final int IMPORTANT_BLOCK = 3;
  private static final int IMPORTANT_EXCEPTION = 4;

  private Rules() {}

  static int rank(int ranks, boolean own) {
    return own ? ranks & 15 : ranks >> 4;
  }

  static boolean blocks(int rank) {
    return rank == BLOCK || rank == IMPORTANT_BLOCK;
  }

  static boolean arePossible(int ranks) {
    int own = rank(ranks, true);
    int under = rank(ranks, false);
    return ranks != 0 && own <= IMPORTANT_EXCEPTION && under <= Math.max(own, EXCEPTION);
  }

  static byte[] spell(byte[] key, int ranks, boolean own) {
    String name = new String(key, ISO_8859_1);
    int rank = rank(ranks, own);
    String rule;
    if (rank > rank(ranks, true)) {
      rule = "*." + name + (blocks(rank) ? " CNAME ." : " CNAME rpz-passthru.");
    } else {
      String anchor = rank == rank(ranks, false) ? "||" : "|";
      String end = rank >= IMPORTANT_BLOCK ? "^$important" : "^";
      rule = (blocks(rank) ? "" : "@@") + anchor + name + end;
    }
    return rule.getBytes(ISO_8859_1);
  }

  static List<byte[]> spellAll(byte[] key, int ranks) {
    List<byte[]> rules = new ArrayList<>();
    int own = rank(ranks, true);
    int under = rank(ranks, false);
    if (under != 0) {
      rules.add(spell(key, ranks, false));
    }
    if (own != 0 && own != under) {
      rules.add(spell(key, ranks, true));
    }
    return List.copyOf(rules);
  }
}
