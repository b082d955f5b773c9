package fksdict;

import java.util.BitSet;

/** The lengths that stored keys may have, which spare matching most of its candidates. */
final class KeyLengths {
  final int longest;
  private final BitSet modulo256 = new BitSet();

  KeyLengths(Shard... shards) {
    int most = 0;
    for (Shard shard : shards) {
      most = Math.max(most, shard.header.longest);
      modulo256.or(shard.header.lengths);
    }
    longest = most;
  }

  boolean allow(int length) {
    return length <= longest && modulo256.get(length & 0xff);
  }
}
