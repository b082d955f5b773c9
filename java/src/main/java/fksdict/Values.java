package fksdict;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.LongStream;

/** Reads what a record's value holds: one item or a list of them, each an id or bytes. */
final class Values {
  private final Header header;
  private final Storage storage;
  private final Checksums checksums;
  private final Records records;

  /** Null unless values are packed. */
  private final Tokens tokens;

  Values(Records records) {
    this.header = records.header;
    this.storage = records.storage;
    this.checksums = records.checksums;
    this.records = records;
    long table = Header.BODY + Tokens.SIZE * header.keyTokens;
    tokens = header.valueTokens == 0 ? null : new Tokens(storage, table, header.valueTokens);
  }

  /** Does without a {@link Span}, as it must allocate nothing. */
  long firstId(long record) {
    if (!header.multi && !Records.isFar(record)) {
      // The usual case: the lookup has checked its block, and opening its length.
      return storage.number(Records.inlineEnd(record) - header.valueLength, header.valueLength);
    }
    long at = records.valueAt(record);
    long length = records.valueLength(record);
    return header.multi ? id(itemAt(at, at, at + length), records.varint(at)) : id(at, length);
  }

  long[] ids(long record) {
    LongStream.Builder ids = LongStream.builder();
    forEachItem(record, item -> ids.add(id(item.at(), item.length())));
    return ids.build().toArray();
  }

  byte[] first(long record) {
    return bytes(firstItem(record));
  }

  ByteBuffer view(long record) {
    ByteBuffer view;
    if (tokens == null) {
      Span item = firstItem(record);
      checksums.check(item.at(), item.length());
      view = storage.view(item.at(), item.length());
    } else {
      view = ByteBuffer.wrap(first(record)).asReadOnlyBuffer();
    }
    return view.order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Returns the first value of a typed map. */
  ByteBuffer row(long record) {
    ByteBuffer row = view(record);
    if (row.limit() % header.valueType.width() != 0) {
      throw damaged(records.valueAt(record), "is no row of numbers");
    }
    return row;
  }

  List<byte[]> all(long record) {
    List<byte[]> all = new ArrayList<>();
    forEachItem(record, item -> all.add(bytes(item)));
    return Collections.unmodifiableList(all);
  }

  /** Returns a block list's byte of ranks. */
  int ranks(long record) {
    long at = records.valueAt(record);
    checksums.check(at, 1);
    int ranks = storage.u8(at);
    if (records.valueLength(record) != 1 || !Rules.arePossible(ranks)) {
      throw damaged(at, "holds no rules");
    }
    return ranks;
  }

  void forEachItem(long record, Consumer<Span> action) {
    long list = records.valueAt(record);
    long end = list + records.valueLength(record);
    Span item = firstItem(record);
    action.accept(item);
    while (item.at() + item.length() < end) {
      item = item(list, item.at() + item.length(), end);
      action.accept(item);
    }
  }

  long id(long at, long length) {
    if (length < 1 || length > 7) {
      throw damaged(at, "is no id");
    }
    checksums.check(at, length);
    return storage.number(at, (int) length);
  }

  private Span firstItem(long record) {
    long at = records.valueAt(record);
    long length = records.valueLength(record);
    return header.multi ? item(at, at, at + length) : new Span(at, length);
  }

  private Span item(long list, long position, long end) {
    return new Span(itemAt(list, position, end), records.varint(position));
  }

  /** Returns where the bytes start of the item whose length is at {@code position}. */
  private long itemAt(long list, long position, long end) {
    long at = list + Bytes.roundUp(records.afterVarint(position) - list, header.align);
    if (records.varint(position) > end - at) {
      throw damaged(list, "is no whole list");
    }
    return at;
  }

  private byte[] bytes(Span item) {
    checksums.check(item.at(), item.length());
    return tokens == null ? storage.copy(item.at(), item.length()) : tokens.unpack(item);
  }

  private RuntimeException damaged(long at, String what) {
    return storage.damaged("the value at byte " + at + " " + what);
  }
}
