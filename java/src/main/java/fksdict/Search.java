package fksdict;

import fksdict.Info.KeyType;
import fksdict.Info.Matching;
import fksdict.Shard.Action;
import fksdict.Shard.Reader;
import java.util.Arrays;

/** Turns a query into the stored keys that may answer it, and seeks each in its shard. */
final class Search {
  private static final long ABSENT = Records.NONE;

  final Shard[] shards;
  final Info info;

  private final KeyType keyType;
  private final Matching matching;
  private final Folding folding;
  private final KeyLengths lengths;

  Search(Shard[] shards, Info info) {
    this.shards = shards;
    this.info = info;
    keyType = info.keyType();
    matching = info.matching();
    folding = Folding.of(shards[0].header);
    lengths = new KeyLengths(shards);
  }

  /** Returns the action's result for the record that answers a query, or -1 if it is absent. */
  long lookup(byte[] query, Action action) {
    if (keyType != KeyType.BYTES) {
      return Keys.isNumber(query, keyType == KeyType.I64)
          ? seek(Keys.parse(query), action)
          : ABSENT;
    }
    byte[] key = fold(query);
    if (matching == Matching.EXACT) {
      return seek(key, 0, key.length, action);
    } else if (matching == Matching.PREFIX) {
      return longestPrefix(key, action);
    } else if (info.isBlockList()) {
      long decision = decide(Keys.lowerCase(key));
      return decision != ABSENT && Rules.blocks(rank(decision)) ? 0 : ABSENT;
    }
    return nearestDomain(Keys.lowerCase(key), action);
  }

  long lookup(long query, Action action) {
    if (keyType == KeyType.BYTES) {
      return lookup(Keys.decimal(query, true), action);
    }
    return query < 0 && keyType == KeyType.U64 ? ABSENT : seek(query, action);
  }

  <T> T read(byte[] query, Reader<T> reader, T absent) {
    Answer<T> answer = new Answer<>(reader);
    return lookup(query, answer) == ABSENT ? absent : answer.value;
  }

  <T> T read(long query, Reader<T> reader, T absent) {
    Answer<T> answer = new Answer<>(reader);
    return lookup(query, answer) == ABSENT ? absent : answer.value;
  }

  /** Returns the stored key or the rule that decides a query, or null. */
  byte[] matched(byte[] query) {
    if (matching == Matching.EXACT) {
      // The query tells the key, which a keyless file could not.
      return read(query, (shard, record) -> storedForm(query), null);
    } else if (!info.isBlockList()) {
      return read(query, Shard::key, null);
    }
    byte[] name = Keys.lowerCase(query);
    long decision = decide(name);
    if (decision == ABSENT) {
      return null;
    }
    byte[] key = Arrays.copyOfRange(name, start(decision), Keys.nameEnd(name));
    return Rules.spell(key, ranks(decision), start(decision) == 0);
  }

  private byte[] storedForm(byte[] query) {
    return keyType == KeyType.BYTES
        ? fold(query).clone()
        : Keys.decimal(Keys.parse(query), keyType == KeyType.I64);
  }

  private byte[] fold(byte[] query) {
    return folding == null ? query : folding.apply(query);
  }

  private long seek(byte[] key, int from, int length, Action action) {
    int shard = shards.length == 1 ? 0 : Hash.shardOf(key, from, length, shards.length);
    return shards[shard].lookup(key, from, length, 0, action);
  }

  private long seek(long key, Action action) {
    int shard = shards.length == 1 ? 0 : Hash.shardOf(key, shards.length);
    return shards[shard].lookup(null, 0, Long.BYTES, key, action);
  }

  private long seekCandidate(byte[] key, int from, int to, Action action) {
    return lengths.allow(to - from) ? seek(key, from, to - from, action) : ABSENT;
  }

  private long longestPrefix(byte[] key, Action action) {
    long result = ABSENT;
    for (int end = Math.min(key.length, lengths.longest); end >= 0 && result == ABSENT; end--) {
      result = seekCandidate(key, 0, end, action);
    }
    return result;
  }

  private long nearestDomain(byte[] name, Action action) {
    int end = Keys.nameEnd(name);
    long result = ABSENT;
    for (int from = 0; from >= 0 && result == ABSENT; from = Keys.parent(name, from, end)) {
      result = seekCandidate(name, from, end, action);
    }
    return result;
  }

  /** Returns a block list's decision: 256 times the start of the deciding name, plus its ranks. */
  private long decide(byte[] name) {
    int end = Keys.nameEnd(name);
    long decision = ABSENT;
    int highest = 0;
    for (int from = 0; from >= 0; from = Keys.parent(name, from, end)) {
      long ranks = seekCandidate(name, from, end, (shard, record) -> shard.values.ranks(record));
      long candidate = (long) from << 8 | ranks;
      if (ranks != ABSENT && rank(candidate) > highest) {
        decision = candidate;
        highest = rank(candidate);
      }
    }
    return decision;
  }

  private static int start(long decision) {
    return (int) (decision >> 8);
  }

  private static int ranks(long decision) {
    return (int) decision & 0xff;
  }

  private static int rank(long decision) {
    return Rules.rank(ranks(decision), start(decision) == 0);
  }

  /** An action that keeps an object. Actions give only numbers, as boxing an id would allocate. */
  private static final class Answer<T> implements Action {
    private final Reader<T> reader;
    private T value;

    Answer(Reader<T> reader) {
      this.reader = reader;
    }

    @Override
    public long apply(Shard shard, long record) {
      value = reader.read(shard, record);
      return 0;
    }
  }
}
