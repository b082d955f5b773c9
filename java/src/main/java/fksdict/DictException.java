package fksdict;

import java.io.IOException;

/**
 * A fault of a dictionary's file. Opening and {@link Dict#verify} throw it as it is. Lookups and
 * iteration throw it as the cause of an {@link java.io.UncheckedIOException}.
 */
public final class DictException extends IOException {
  private static final long serialVersionUID = 1;

  /** The kinds of fault. A later release may add more. */
  public enum Reason {
    /** It is no dictionary, or a directory without a manifest. */
    FOREIGN,
    /** It has a version or a feature that this release does not know. */
    NEWER,
    /** It is cut short, or too long. */
    LENGTH,
    /** A checksum or a field is wrong, or the file was changed while it was open. */
    DAMAGED,
    /** A shard is missing, or does not belong where it is. */
    SHARD,
    /** It is keyless, and was opened without {@link Dict.Option#INEXACT}. */
    INEXACT
  }

  private final Reason reason;

  DictException(Reason reason, String file, String message) {
    super(file + ": " + message);
    this.reason = reason;
  }

  static DictException damaged(String file, String what) {
    return new DictException(
        Reason.DAMAGED, file, "the file is damaged: " + what + "; copy or build it again");
  }

  static DictException newer(String file, String what) {
    return new DictException(
        Reason.NEWER, file, "it needs a newer reader, as it has " + what + "; upgrade fksdict");
  }

  /** Returns the kind of fault. Unlike the message, it stays the same in later releases. */
  public Reason reason() {
    return reason;
  }
}
