package fksdict;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Follows a dictionary that is replaced while a program runs. Any number of threads may share one.
 * It starts no thread: call {@link #refresh} on a timer or a signal.
 */
public final class Reloader implements Closeable {
  /**
   * Tells the versions of a file or a manifest apart. Its first bytes count too, as inodes are
   * reused and times are coarse.
   */
  private record Stamp(Object fileKey, FileTime modified, long size, ByteBuffer start) {
    static Stamp of(Path path) throws IOException {
      Path manifest = path.resolve(Manifest.FILE);
      Path file = Files.isDirectory(path) && Files.exists(manifest) ? manifest : path;
      BasicFileAttributes attributes = Opener.attributes(file);
      byte[] start = {};
      if (attributes.isRegularFile()) {
        try (InputStream in = Files.newInputStream(file)) {
          start = in.readNBytes(Header.SIZE);
        }
      }
      return new Stamp(
          attributes.fileKey(),
          attributes.lastModifiedTime(),
          attributes.size(),
          ByteBuffer.wrap(start));
    }
  }

  private record Version(Stamp stamp, Search search) {}

  private final Path path;
  private final Opener opener;
  private final Object refreshing = new Object();

  /** Null once this is closed. */
  private final AtomicReference<Version> current;

  private Reloader(Path path, Opener opener) throws IOException {
    this.path = path;
    this.opener = opener;
    current = new AtomicReference<>(load(Stamp.of(path)));
  }

  /**
   * Opens a file or a directory of shards, and verifies it as it will each later version.
   *
   * @throws DictException if the dictionary has a fault
   * @throws IOException if it cannot be read
   */
  public static Reloader open(Path path, Dict.Option... options) throws IOException {
    return new Reloader(path, new Opener(options));
  }

  /**
   * Returns the current version, without waiting for a refresh. The snapshot never changes. Closing
   * it is optional, and affects no other.
   *
   * @throws IllegalStateException if this is closed
   */
  public Dict snapshot() {
    return new Dict(version().search());
  }

  /**
   * If the dictionary was replaced, verifies the new one in full and then makes it current. This is
   * cheap if it was not. After an error the old version stays, and the next call tries again.
   *
   * @return whether there is a new version
   * @throws DictException if the new dictionary has a fault
   * @throws IOException if it cannot be read
   * @throws IllegalStateException if this is closed
   */
  public boolean refresh() throws IOException {
    synchronized (refreshing) {
      Version old = version();
      // The stamp is taken first, so a replacement during the load is noticed by the next call.
      Stamp stamp = Stamp.of(path);
      return !stamp.equals(old.stamp()) && current.compareAndSet(old, load(stamp));
    }
  }

  /** Lets go of the current version. Snapshots that were taken stay usable. */
  @Override
  public void close() {
    current.set(null);
  }

  private Version load(Stamp stamp) throws IOException {
    Search search = opener.open(path);
    new Dict(search).verify();
    return new Version(stamp, search);
  }

  private Version version() {
    Version version = current.get();
    if (version == null) {
      throw new IllegalStateException(path + ": the reloader is closed; open it again");
    }
    return version;
  }
}
