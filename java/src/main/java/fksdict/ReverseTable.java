package fksdict;

/** Leads from an id to its key. The table is dense, or else sorted items in groups. */
final class ReverseTable {
  private final Header header;
  private final Records records;
  private final long table;

  ReverseTable(Records records) {
    this.header = records.header;
    this.records = records;
    table = header.optionalSections();
  }

  static long length(Header header) {
    if (header.groupBits == 0) {
      return header.idLimit * header.locatorLength;
    }
    long groups = header.idLimit == 0 ? 0 : (header.idLimit - 1 >> header.groupBits) + 1;
    return header.values * itemLength(header) + (groups + 1) * width(header.values);
  }

  /** Returns where the key of an id is, or null if it has none here. */
  Span find(long id) {
    long locator = id < 0 || id >= header.idLimit ? 0 : locator(id);
    if (locator == 0) {
      return null;
    }
    long at = locator >>> 8;
    int length = (int) locator & 0xff;
    if (at < Header.BODY || at + length % Records.FAR > header.checksums) {
      throw records.storage.damaged("the reverse table leads id " + id + " out of the file");
    }
    return length == Records.FAR ? records.keySpan(records.far(at)) : new Span(at, length);
  }

  long countLocators() {
    if (header.groupBits != 0) {
      return header.values;
    }
    long count = 0;
    for (long id = 0; id < header.idLimit; id++) {
      if (locator(id) != 0) {
        count++;
      }
    }
    return count;
  }

  private long locator(long id) {
    if (header.groupBits == 0) {
      return number(table + id * header.locatorLength, header.locatorLength);
    }
    int idLength = width(header.idLimit);
    int itemLength = itemLength(header);
    int startLength = width(header.values);
    long start = table + header.values * itemLength + (id >> header.groupBits) * startLength;
    long low = number(start, startLength);
    long high = number(start + startLength, startLength);
    if (low > high || high > header.values) {
      throw records.storage.damaged("the reverse table has no proper group for id " + id);
    }
    while (low < high) {
      long middle = low + high >>> 1;
      long item = table + middle * itemLength;
      long found = number(item, idLength);
      if (found == id) {
        return number(item + idLength, header.locatorLength);
      } else if (found < id) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return 0;
  }

  private long number(long at, int length) {
    records.checksums.check(at, length);
    return records.storage.number(at, length);
  }

  private static int itemLength(Header header) {
    return width(header.idLimit) + header.locatorLength;
  }

  private static int width(long number) {
    return Long.BYTES - Long.numberOfLeadingZeros(number | 1) / 8;
  }
}
