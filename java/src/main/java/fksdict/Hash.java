package fksdict;

import java.nio.ByteOrder;
import java.util.Arrays;

/** The hash functions of a file, and the one that leads a key to its shard. */
final class Hash {
  // Where each parameter starts among the words.
  private static final int MULTIPLIERS = 2048;
  private static final int NH_KEY = 2304;
  private static final int FOLD = 2336;
  private static final int LENGTH = 2338;
  private static final int POINT = 2339;
  private static final int MASKS = 2340;
  private static final int WORDS = 2468;

  private static final long PRIME = (1L << 61) - 1;
  private static final Hash ROUTING = routing();

  private final long[] words;

  private Hash(long[] words) {
    this.words = words;
  }

  /** Reads a file's parameters. Shards mostly have the same, and then share {@code previous}. */
  static Hash read(Storage storage, Hash previous) {
    long[] words = new long[WORDS];
    storage.view(Header.SIZE, 8 * WORDS).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().get(words);
    return previous != null && Arrays.equals(previous.words, words) ? previous : new Hash(words);
  }

  private static Hash routing() {
    long[] words = new long[MASKS];
    for (int i = NH_KEY; i < MASKS; i++) {
      words[i] = mix((i - NH_KEY + 1) * 0x9e3779b97f4a7c15L) | 1;
    }
    return new Hash(words);
  }

  static int shardOf(byte[] key, int from, int length, int shards) {
    return (int) scale(mix(ROUTING.fingerprint(key, from, length)), shards);
  }

  static int shardOf(long key, int shards) {
    return (int) scale(mix(ROUTING.fold(key, key, Long.BYTES)), shards);
  }

  static long mix(long x) {
    long y = (x ^ x >>> 30) * 0xbf58476d1ce4e5b9L;
    long z = (y ^ y >>> 27) * 0x94d049bb133111ebL;
    return z ^ z >>> 31;
  }

  /** Maps a word to a number below {@code n}, which is not negative. */
  static long scale(long x, long n) {
    return Math.multiplyHigh(x, n) + (x >> 63 & n);
  }

  long of(byte[] key, int from, int length) {
    return of(fingerprint(key, from, length));
  }

  long of(long key) {
    long[] t = words;
    int low = (int) key;
    int high = (int) (key >>> 32);
    return t[0x700 + (high >>> 24)]
        ^ t[0x600 + (high >>> 16 & 0xff)]
        ^ t[0x500 + (high >>> 8 & 0xff)]
        ^ t[0x400 + (high & 0xff)]
        ^ t[0x300 + (low >>> 24)]
        ^ t[0x200 + (low >>> 16 & 0xff)]
        ^ t[0x100 + (low >>> 8 & 0xff)]
        ^ t[low & 0xff];
  }

  long salted(byte[] key, int from, int length, long salt) {
    return of(polynomial(key, from, length, salt));
  }

  long salted(long key, long salt) {
    long point = point(salt);
    return of(step(step(Long.BYTES, point, Bytes.low(key, 7)), point, key >>> 56));
  }

  long multiplier(int choice) {
    return words[MULTIPLIERS + choice];
  }

  long prefilterMask(long hash) {
    return Long.rotateLeft(words[MASKS + ((int) hash >>> 6 & 127)], (int) hash);
  }

  private long fingerprint(byte[] key, int from, int length) {
    if (length < 8) {
      return Bytes.number(key, from, length) | (long) length << 56;
    } else if (length <= 16) {
      return fold(Bytes.word(key, from), Bytes.word(key, from + length - 8), length);
    } else if (length <= 256) {
      return nh(key, from, length);
    }
    return polynomial(key, from, length, 0) + words[LENGTH] * length;
  }

  private long fold(long low, long high, int length) {
    long top = multiplyHigh(low, words[FOLD]) + low * words[FOLD + 1] + high * words[FOLD];
    return top + words[LENGTH] * length;
  }

  private long nh(byte[] key, int from, int length) {
    long low = 0;
    long high = 0;
    int done = 0;
    do {
      // The last stripe ends with the key. In a key of under 32 bytes, its halves overlap.
      int end = Math.min(done + 32, length);
      int front = from + Math.max(end - 32, 0);
      int back = from + end - 16;
      int at = NH_KEY + done / 8;
      long a = Bytes.word(key, front) + words[at];
      long b = Bytes.word(key, front + 8) + words[at + 1];
      long c = Bytes.word(key, back) + words[at + 2];
      long d = Bytes.word(key, back + 8) + words[at + 3];
      long stripe = a * b + c * d;
      high += multiplyHigh(a, b) + multiplyHigh(c, d) + carry(a * b, c * d) + carry(low, stripe);
      low += stripe;
      done += 32;
    } while (done < length);
    return fold(low, high, length);
  }

  private static long carry(long a, long b) {
    return (a & b | (a | b) & ~(a + b)) >>> 63;
  }

  private long polynomial(byte[] key, int from, int length, long salt) {
    long point = point(salt);
    long sum = length;
    for (int left = length; left > 0; left -= 7) {
      sum = step(sum, point, Bytes.number(key, from + length - left, Math.min(left, 7)));
    }
    return sum;
  }

  private long point(long salt) {
    return reduce(reduce(words[POINT]) + salt);
  }

  private static long step(long sum, long point, long piece) {
    long low = sum * point;
    return reduce((low & PRIME) + (Math.multiplyHigh(sum, point) << 3 | low >>> 61) + piece);
  }

  private static long reduce(long x) {
    long folded = (x & PRIME) + (x >>> 61);
    return folded >= PRIME ? folded - PRIME : folded;
  }

  /** The high word of an unsigned product, which Java 17 lacks. */
  private static long multiplyHigh(long a, long b) {
    return Math.multiplyHigh(a, b) + (a >> 63 & b) + (b >> 63 & a);
  }
}
