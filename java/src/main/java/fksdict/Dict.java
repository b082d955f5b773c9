package fksdict;

import fksdict.Info.Kind;
import fksdict.Info.ValueType;
import fksdict.Shard.Action;
import fksdict.Shard.Reader;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;

/**
 * A dictionary that {@code fksbuild} wrote: an index from keys to ids, a map, or a set. It is
 * immutable, and any number of threads may share it.
 *
 * <pre>{@code
 * try (Dict words = Dict.open(Path.of("words.idx"))) {
 *   long id = words.id("cherry");
 * }
 * }</pre>
 *
 * <p>Each lookup takes bytes, text or a number, and folds and matches as the file says. Text stands
 * for its UTF-8, and a number for its decimal text. So a negative number is absent among u64 keys:
 * give those from 2<sup>63</sup> up as {@link Long#toUnsignedString(long)}.
 *
 * <p>A call that meets damage throws an {@link UncheckedIOException} whose cause is a {@link
 * DictException}. One whose answer is too long for an array throws an {@link
 * UnsupportedOperationException}. After {@link #close}, calls throw {@link IllegalStateException}.
 * No argument may be null.
 */
public final class Dict implements Closeable, Iterable<Entry> {
  /** How to open a dictionary. */
  public enum Option {
    /** Allows a keyless dictionary, in which an absent key is sometimes found. */
    INEXACT,
    /** Skips the checksums in lookups. Damage can then give wrong answers, but nothing worse. */
    UNCHECKED,
    /**
     * Copies the dictionary to the heap, in place of mapping it. This is for NFS, for a file that
     * may be overwritten in place, and for file systems that cannot map, such as a jar's.
     */
    IN_MEMORY
  }

  private static final Action PRESENT = (shard, record) -> 0;
  private static final Action ID = (shard, record) -> shard.values.firstId(record);
  private static final Reader<long[]> IDS = (shard, record) -> shard.values.ids(record);
  private static final Reader<byte[]> VALUE = (shard, record) -> shard.values.first(record);
  private static final Reader<ByteBuffer> VIEW = (shard, record) -> shard.values.view(record);
  private static final Reader<List<byte[]>> VALUES = (shard, record) -> shard.values.all(record);
  private static final long[] NO_IDS = {};

  private final Info info;

  /** Null once this is closed. A call reads it once, and so keeps the mapping until it returns. */
  private volatile Search search;

  Dict(Search search) {
    this.info = search.info;
    this.search = search;
  }

  /**
   * Maps a file or a directory of shards, in a time that does not grow with their size. While it is
   * open, a file must be replaced only by renaming another over it.
   *
   * @throws DictException if it is no dictionary that this release can read
   * @throws IOException if it cannot be read or mapped
   */
  public static Dict open(Path path, Option... options) throws IOException {
    return new Dict(new Opener(options).open(path));
  }

  /**
   * Opens the bytes of a file. They must not change afterwards, as only {@link Option#IN_MEMORY}
   * copies them.
   *
   * @throws DictException if they are no dictionary that this release can read
   */
  public static Dict open(byte[] bytes, Option... options) throws IOException {
    return open(ByteBuffer.wrap(bytes), options);
  }

  /**
   * As {@link #open(byte[], Option...)}, for a buffer's remaining bytes. Its position and limit are
   * left as they are.
   */
  public static Dict open(ByteBuffer bytes, Option... options) throws IOException {
    return new Dict(new Opener(options).open(bytes));
  }

  /** Returns whether a key is present; in a block list, whether the name is blocked. */
  public boolean contains(byte[] key) {
    return search().lookup(key, PRESENT) >= 0;
  }

  /** As {@link #contains(byte[])}, for text. */
  public boolean contains(String key) {
    return contains(Keys.utf8(key));
  }

  /** As {@link #contains(byte[])}, for a number. */
  public boolean contains(long key) {
    return search().lookup(key, PRESENT) >= 0;
  }

  /**
   * Returns a key's first id, or -1 if it is absent.
   *
   * @throws UnsupportedOperationException unless this is an index
   */
  public long id(byte[] key) {
    return search(Kind.INDEX).lookup(key, ID);
  }

  /** As {@link #id(byte[])}, for text. */
  public long id(String key) {
    return id(Keys.utf8(key));
  }

  /** As {@link #id(byte[])}, for a number. */
  public long id(long key) {
    return search(Kind.INDEX).lookup(key, ID);
  }

  /**
   * Returns all of a key's ids in input order, or none if it is absent.
   *
   * @throws UnsupportedOperationException unless this is an index
   */
  public long[] ids(byte[] key) {
    return search(Kind.INDEX).read(key, IDS, NO_IDS);
  }

  /** As {@link #ids(byte[])}, for text. */
  public long[] ids(String key) {
    return ids(Keys.utf8(key));
  }

  /** As {@link #ids(byte[])}, for a number. */
  public long[] ids(long key) {
    return search(Kind.INDEX).read(key, IDS, NO_IDS);
  }

  /**
   * Returns a copy of a key's first value, or null if it is absent.
   *
   * @throws UnsupportedOperationException unless this is a map
   */
  public byte[] get(byte[] key) {
    return search(Kind.MAP).read(key, VALUE, null);
  }

  /** As {@link #get(byte[])}, for text. */
  public byte[] get(String key) {
    return get(Keys.utf8(key));
  }

  /** As {@link #get(byte[])}, for a number. */
  public byte[] get(long key) {
    return search(Kind.MAP).read(key, VALUE, null);
  }

  /**
   * Returns a key's first value as a read-only, little-endian buffer, or null if it is absent. It
   * is not copied, unless it is compressed or crosses a seam of a huge file. The buffer stays valid
   * after {@link #close}.
   *
   * @throws UnsupportedOperationException unless this is a map
   */
  public ByteBuffer view(byte[] key) {
    return search(Kind.MAP).read(key, VIEW, null);
  }

  /** As {@link #view(byte[])}, for text. */
  public ByteBuffer view(String key) {
    return view(Keys.utf8(key));
  }

  /** As {@link #view(byte[])}, for a number. */
  public ByteBuffer view(long key) {
    return search(Kind.MAP).read(key, VIEW, null);
  }

  /**
   * Returns copies of all of a key's values in input order, or none if it is absent.
   *
   * @throws UnsupportedOperationException unless this is a map
   */
  public List<byte[]> values(byte[] key) {
    return search(Kind.MAP).read(key, VALUES, List.of());
  }

  /** As {@link #values(byte[])}, for text. */
  public List<byte[]> values(String key) {
    return values(Keys.utf8(key));
  }

  /** As {@link #values(byte[])}, for a number. */
  public List<byte[]> values(long key) {
    return search(Kind.MAP).read(key, VALUES, List.of());
  }

  /**
   * Returns the numbers of a key's first value, or null if it is absent.
   *
   * @throws UnsupportedOperationException unless the values are typed as float16, float32, or
   *     integers of up to 16 bits
   */
  public float[] floats(byte[] key) {
    return vectors(Vectors::fitsFloat).read(key, Vectors::floats, null);
  }

  /** As {@link #floats(byte[])}, for text. */
  public float[] floats(String key) {
    return floats(Keys.utf8(key));
  }

  /** As {@link #floats(byte[])}, for a number. */
  public float[] floats(long key) {
    return vectors(Vectors::fitsFloat).read(key, Vectors::floats, null);
  }

  /**
   * Returns the numbers of a key's first value, or null if it is absent.
   *
   * @throws UnsupportedOperationException unless the values are typed as floats, or as integers of
   *     up to 32 bits
   */
  public double[] doubles(byte[] key) {
    return vectors(Vectors::fitsDouble).read(key, Vectors::doubles, null);
  }

  /** As {@link #doubles(byte[])}, for text. */
  public double[] doubles(String key) {
    return doubles(Keys.utf8(key));
  }

  /** As {@link #doubles(byte[])}, for a number. */
  public double[] doubles(long key) {
    return vectors(Vectors::fitsDouble).read(key, Vectors::doubles, null);
  }

  /**
   * Returns the numbers of a key's first value, or null if it is absent. A uint64 keeps its bits.
   *
   * @throws UnsupportedOperationException unless the values are typed as integers
   */
  public long[] longs(byte[] key) {
    return vectors(Vectors::isInteger).read(key, Vectors::longs, null);
  }

  /** As {@link #longs(byte[])}, for text. */
  public long[] longs(String key) {
    return longs(Keys.utf8(key));
  }

  /** As {@link #longs(byte[])}, for a number. */
  public long[] longs(long key) {
    return vectors(Vectors::isInteger).read(key, Vectors::longs, null);
  }

  /**
   * Returns the stored key that answers a query, or null if there is none. In a block list it is
   * the rule that decides, which may be an exception.
   */
  public byte[] matched(byte[] key) {
    return search().matched(key);
  }

  /** As {@link #matched(byte[])}, for text. */
  public byte[] matched(String key) {
    return matched(Keys.utf8(key));
  }

  /** As {@link #matched(byte[])}, for a number. */
  public byte[] matched(long key) {
    return matched(Keys.decimal(key, true));
  }

  /**
   * Returns the key that has an id, or null if none has. An integer key is its decimal text.
   *
   * @throws UnsupportedOperationException unless this is an index with a reverse table
   */
  public byte[] key(long id) {
    Shard[] shards = search(Kind.INDEX).shards;
    if (!info.hasReverse()) {
      throw info.unsupported("it has no table from ids to keys; build it with --reverse");
    }
    byte[] key = null;
    for (int i = 0; i < shards.length && key == null; i++) {
      key = shards[i].keyOfId(id);
    }
    return key;
  }

  /** Returns the number of keys. In a block list, names that have only an exception count too. */
  public long size() {
    return info().keys();
  }

  /** Returns the dictionary's options and counts. */
  public Info info() {
    return search().info;
  }

  /**
   * Returns an iterator, for one thread, over every entry in the file's order, which is arbitrary.
   *
   * @throws UnsupportedOperationException if this is keyless
   */
  @Override
  public Iterator<Entry> iterator() {
    if (info().keylessBits() != 0) {
      throw info.unsupported("it has no keys to list; build it without --keyless");
    }
    return new Entries(search());
  }

  /**
   * Checks every byte, and that a lookup reaches every entry, even with {@link Option#UNCHECKED}.
   *
   * @throws DictException if the dictionary is damaged
   */
  public void verify() throws IOException {
    try {
      for (Shard shard : search().shards) {
        Verifier.verify(shard);
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /**
   * Lets go of the file. Calls that other threads have begun finish as usual, and iterators, views
   * and entries stay valid: the garbage collector unmaps the file once nothing uses it. A second
   * call does nothing.
   */
  @Override
  public void close() {
    search = null;
  }

  /** Returns a summary for people, whose words may change. */
  @Override
  public String toString() {
    return info.toString();
  }

  Search search() {
    Search open = search;
    if (open == null) {
      throw info.closed();
    }
    return open;
  }

  private Search search(Kind needed) {
    Search open = search();
    info.require(needed);
    return open;
  }

  private Search vectors(Predicate<ValueType> fits) {
    Search open = search(Kind.MAP);
    ValueType type = info.valueType().orElse(null);
    if (type == null) {
      throw info.unsupported("its values are mere bytes; use view, or build it with --value-type");
    } else if (!fits.test(type)) {
      String call = Vectors.isInteger(type) ? "longs" : "doubles";
      throw info.unsupported(
          "that type cannot hold every " + Info.lowerCase(type) + "; use " + call);
    }
    return open;
  }
}
