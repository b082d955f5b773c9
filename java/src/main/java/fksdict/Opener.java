package fksdict;

import fksdict.Dict.Option;
import fksdict.DictException.Reason;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;

/** Opens a file, a directory of shards, or a buffer. No channel stays open afterwards. */
final class Opener {
  /**
   * How often a shard may be missed although the manifest reads the same, as it does after a
   * replacement that was rolled back meanwhile.
   */
  private static final int MAX_REPEATS = 4;

  private final List<Option> options;
  private final int windowBits;

  Opener(Option... options) {
    this(Storage.WINDOW_BITS, options);
  }

  Opener(int windowBits, Option... options) {
    this.windowBits = windowBits;
    this.options = List.of(options);
  }

  static BasicFileAttributes attributes(Path path) throws IOException {
    try {
      return Files.readAttributes(path, BasicFileAttributes.class);
    } catch (NoSuchFileException e) {
      throw new NoSuchFileException(
          path.toString(), null, "no such file; check the path, or build it with `fksbuild`");
    }
  }

  Search open(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      return search(path.toString(), openFile(path, null));
    }
    Manifest manifest = Manifest.read(path);
    int repeats = 0;
    while (true) {
      try {
        return search(path.toString(), openShards(path, manifest));
      } catch (NoSuchFileException missing) {
        // A writer removes the old shards once its new manifest is in place.
        Manifest latest = Manifest.read(path);
        if (latest.equals(manifest) && ++repeats > MAX_REPEATS) {
          throw new DictException(
              Reason.SHARD, missing.getFile(), "the shard is missing; copy the whole directory");
        }
        manifest = latest;
      }
    }
  }

  Search open(ByteBuffer buffer) throws IOException {
    String name = "dictionary in memory";
    ByteBuffer bytes = buffer.slice();
    byte[] start = new byte[Math.min(bytes.limit(), Header.SIZE)];
    bytes.get(0, start);
    Header header = new Header(name, start, bytes.limit());
    Storage.Source source =
        (at, length) ->
            options.contains(Option.IN_MEMORY)
                ? allocate(name, length).put(0, bytes, (int) at, length)
                : bytes.slice((int) at, length);
    return search(name, shard(name, header, source, null));
  }

  private Search search(String name, Shard... shards) throws DictException {
    if (shards[0].header.keyless && !options.contains(Option.INEXACT)) {
      throw new DictException(
          Reason.INEXACT,
          name,
          "it is keyless, so an absent key may be found; allow that with Dict.Option.INEXACT");
    }
    return new Search(shards, new Info(name, shards));
  }

  private Shard[] openShards(Path directory, Manifest manifest) throws IOException {
    Shard[] shards = new Shard[manifest.shards()];
    for (int i = 0; i < shards.length; i++) {
      Path file = directory.resolve(manifest.fileName(i));
      shards[i] = openFile(file, i == 0 ? null : shards[i - 1]);
      Header header = shards[i].header;
      if (!manifest.describes(header, i) || !header.options().equals(shards[0].header.options())) {
        throw new DictException(
            Reason.SHARD,
            file.toString(),
            "it is not shard " + i + " of this dictionary; copy or build the directory again");
      }
    }
    return shards;
  }

  private Shard openFile(Path file, Shard previous) throws IOException {
    String name = file.toString();
    // Opening a pipe would wait for a writer.
    if (!attributes(file).isRegularFile()) {
      throw Foreign.because(name, "it is no regular file; save its bytes in one");
    }
    try (SeekableByteChannel channel = Files.newByteChannel(file)) {
      byte[] start = Channels.newInputStream(channel).readNBytes(Header.SIZE);
      Header header = new Header(name, start, channel.size());
      Storage.Source source =
          (at, length) ->
              options.contains(Option.IN_MEMORY)
                  ? copy(name, channel, at, length)
                  : map(name, channel, at, length);
      return shard(name, header, source, previous);
    }
  }

  private Shard shard(String name, Header header, Storage.Source source, Shard previous)
      throws IOException {
    boolean copied = options.contains(Option.IN_MEMORY);
    // A wide overlap lets long values be viewed in place, and is free unless windows are copies.
    int overlap = copied ? Long.BYTES : (1 << windowBits) - 1;
    Storage storage = new Storage(name, header, windowBits, overlap, source);
    try {
      return storage.read(
          () -> {
            Shard shard = new Shard(header, storage, !options.contains(Option.UNCHECKED), previous);
            if (copied) {
              // If the file was overwritten meanwhile, new blocks would pass their new checksums.
              shard.checksums.checkChecksumTable();
            }
            return shard;
          });
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static ByteBuffer map(String name, SeekableByteChannel channel, long at, int length)
      throws IOException {
    String refusal = name + ": the file cannot be mapped; open it with Dict.Option.IN_MEMORY";
    if (!(channel instanceof FileChannel file)) {
      throw new IOException(refusal);
    }
    try {
      return file.map(FileChannel.MapMode.READ_ONLY, at, length);
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException | UnsupportedOperationException e) {
      throw file.size() < at + length ? shrank(name) : new IOException(refusal, e);
    }
  }

  private static ByteBuffer copy(String name, SeekableByteChannel channel, long at, int length)
      throws IOException {
    ByteBuffer window = allocate(name, length);
    channel.position(at);
    while (window.position() < length) {
      // A channel reads through a native buffer of the size that it is asked for, and keeps that.
      window.limit(Math.min(length, window.position() + (1 << 18)));
      if (channel.read(window) < 0) {
        throw shrank(name);
      }
    }
    return window.flip();
  }

  private static ByteBuffer allocate(String name, int length) throws IOException {
    try {
      return ByteBuffer.allocate(length);
    } catch (OutOfMemoryError e) {
      throw new IOException(
          name + ": the heap has no room for a copy; raise -Xmx, or do without IN_MEMORY", e);
    }
  }

  private static DictException shrank(String name) {
    return new DictException(
        Reason.LENGTH, name, "the file was truncated while it was being opened; open it again");
  }
}
