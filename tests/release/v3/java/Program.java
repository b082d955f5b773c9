import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import fksdict.Dict;
import fksdict.DictException;
import fksdict.DictException.Reason;
import fksdict.Entry;
import fksdict.Info;
import fksdict.Reloader;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;

/** Uses all of the Java reader's first public interface, where `golden` has the golden files. */
public class Program {
  interface Call {
    void run() throws IOException;
  }

  public static void main(String[] args) throws IOException {
    indexes();
    maps();
    integers();
    vectors();
    matching();
    entries();
    facts();
    opening();
    errors();
    reloading();
    System.out.println("ok");
  }

  static void indexes() throws IOException {
    for (String name : List.of("v1/cuckoo-reverse.idx", "v1/fks-reverse.idx")) {
      try (Dict dict = open(name)) {
        boolean found = dict.contains("cherry");
        long id = dict.id("cherry");
        long[] ids = dict.ids("cherry");
        byte[] key = dict.key(2);
        check(found && dict.contains(bytes("cherry")) && !dict.contains("no such key"));
        check(id == 2 && dict.id(bytes("banana")) == 1 && dict.id("no such key") == -1);
        same(new long[] {2}, ids);
        same(new long[] {0}, dict.ids(bytes("apple")));
        same(new long[0], dict.ids("no such key"));
        same(bytes("cherry"), key);
        check(dict.key(-1) == null && dict.key(dict.info().idLimit()) == null);
        dict.verify();
      }
    }
    try (Dict dict = open("v1/cuckoo-folded.idx")) {
      check(dict.id("STRA\u00dfE") == 1 && dict.id("CAFE\u0301") == 3);
      same(bytes("strasse"), dict.matched("Stra\u00dfe"));
    }
    try (Dict dict = open("v1/fks-shards")) {
      check(dict.id("cherry") == 2);
    }
  }

  static void maps() throws IOException {
    try (Dict dict = open("v1/fks-tiny.idx")) {
      byte[] value = dict.get("apple");
      ByteBuffer view = dict.view("banana");
      List<byte[]> values = dict.values("apple");
      long size = dict.size();
      same(bytes("red"), value);
      same(new byte[0], dict.get(bytes("cherry")));
      same(ByteBuffer.wrap(bytes("yellow")), view);
      same(view, dict.view(bytes("banana")));
      check(view.isReadOnly() && view.order() == ByteOrder.LITTLE_ENDIAN && view.position() == 0);
      same(List.of("red"), texts(values));
      same(List.of("yellow"), texts(dict.values(bytes("banana"))));
      check(dict.get("fig") == null && dict.view("fig") == null && dict.values("fig").isEmpty());
      check(size == 3);
    }
  }

  static void integers() throws IOException {
    try (Dict dict = open("v1/cuckoo-integers.idx")) {
      check(dict.contains(1L) && dict.id(1L) == 1 && dict.id("001") == 1);
      check(dict.id(-1L) == -1 && dict.id(Long.toUnsignedString(-1L)) == 2);
      same(new long[] {1}, dict.ids(1L));
      same(bytes("1"), dict.matched(1L));
    }
    try (Dict dict = open("v1-i64/fks-signed-map.idx")) {
      same(bytes("v0"), dict.get(Long.MIN_VALUE));
      same(ByteBuffer.wrap(bytes("v1")), dict.view(-1L));
      same(List.of("v2"), texts(dict.values(0L)));
    }
  }

  static void vectors() throws IOException {
    try (Dict dict = open("v1-typed/cuckoo-vectors.idx")) {
      float[] floats = dict.floats("the");
      double[] doubles = dict.doubles("the");
      same(new float[] {0.5f, -1.25f}, floats);
      same(new double[] {0.5, -1.25}, doubles);
      same(floats, dict.floats(bytes("the")));
      same(doubles, dict.doubles(bytes("the")));
      check(dict.floats(7L) == null && dict.doubles(7L) == null);
      Optional<Info.ValueType> type = dict.info().valueType();
      check(type.orElseThrow() == Info.ValueType.FLOAT32);
      fails(UnsupportedOperationException.class, () -> dict.longs("the"));
    }
    try (Dict dict = open("v1-typed/fks-vectors-shards")) {
      long[] longs = dict.longs("k69");
      same(new long[] {69, -6900}, longs);
      same(longs, dict.longs(bytes("k69")));
      check(dict.longs(7L) == null);
    }
    check(Info.ValueType.INT8.width() == 1 && Info.ValueType.UINT8.width() == 1);
    check(Info.ValueType.INT16.width() == 2 && Info.ValueType.UINT16.width() == 2);
    check(Info.ValueType.INT32.width() == 4 && Info.ValueType.UINT32.width() == 4);
    check(Info.ValueType.INT64.width() == 8 && Info.ValueType.UINT64.width() == 8);
    check(Info.ValueType.FLOAT16.width() == 2 && Info.ValueType.FLOAT64.width() == 8);
  }

  static void matching() throws IOException {
    try (Dict dict = open("v1-match/cuckoo-prefix.idx")) {
      byte[] matched = dict.matched("442079460123");
      same(bytes("4420"), matched);
      same(bytes("447"), dict.matched(4477L));
      check(dict.matched(bytes("33")) == null && dict.info().matching() == Info.Matching.PREFIX);
    }
    try (Dict dict = open("v1-match/fks-blocklist.idx")) {
      check(dict.contains("WWW.A.example.") && !dict.contains("ok.a.example"));
      same(bytes("@@||ok.a.example^"), dict.matched("ok.a.example"));
      Map<String, List<byte[]>> rules = new TreeMap<>();
      dict.forEach(entry -> rules.put(text(entry.key()), entry.rules()));
      same(List.of("||a.example^"), texts(rules.get("a.example")));
      check(dict.info().isBlockList() && dict.info().kind() == Info.Kind.SET);
      check(dict.info().matching() == Info.Matching.DOMAIN);
    }
  }

  static void entries() throws IOException {
    try (Dict dict = open("v1/cuckoo-tiny.idx")) {
      Iterable<Entry> entries = dict;
      Map<String, List<String>> all = new TreeMap<>();
      for (Entry entry : entries) {
        all.put(text(entry.key()), texts(entry.values()));
        fails(UnsupportedOperationException.class, entry::ids);
      }
      same("{apple=[red], banana=[yellow], cherry=[]}", all.toString());
    }
    try (Dict dict = open("v1/fks-multi-ids.idx")) {
      long count = 0;
      for (Iterator<Entry> entries = dict.iterator(); entries.hasNext(); ) {
        Entry entry = entries.next();
        long[] ids = entry.ids();
        same(dict.ids(entry.key()), ids);
        count += ids.length;
      }
      check(dict.info().isMulti() && count == dict.info().values() && count > dict.size());
    }
  }

  static void facts() throws IOException {
    Info tiny = info("v1/fks-tiny.idx");
    check(tiny.kind() == Info.Kind.MAP && tiny.layout() == Info.Layout.FKS);
    check(tiny.keyType() == Info.KeyType.BYTES && tiny.matching() == Info.Matching.EXACT);
    long[] counts = {tiny.keys(), tiny.values(), tiny.idLimit(), tiny.bytes()};
    same(new long[] {3, 3, 0, 28680}, counts);
    same(new int[] {0, 1, 0}, new int[] {tiny.keylessBits(), tiny.align(), tiny.shards()});
    check(!tiny.isMulti() && !tiny.ignoresCase() && !tiny.isNfc() && !tiny.isBlockList());
    check(!tiny.hasReverse() && !tiny.hasPrefilter() && !tiny.isCompressed());
    check(tiny.valueType().isEmpty() && tiny.digest().isEmpty() && !tiny.toString().isEmpty());

    Info reverse = info("v1/cuckoo-reverse.idx");
    check(reverse.kind() == Info.Kind.INDEX && reverse.layout() == Info.Layout.CUCKOO);
    check(reverse.hasReverse() && info("v1/fks-shards").shards() == 4);
    check(info("v1/fks-ignore-case.idx").ignoresCase() && info("v1/fks-nfc.idx").isNfc());
    check(info("v1/fks-integers.idx").keyType() == Info.KeyType.U64);
    check(info("v1-i64/fks-signed.idx").keyType() == Info.KeyType.I64);
    check(info("v1-prefilter/fks-prefiltered.idx").hasPrefilter());
    check(info("v1-compress/fks-compressed.idx").isCompressed());
    Optional<String> digest = info("v1-digest/fks-digest-set.idx").digest();
    check(digest.orElseThrow().matches("[0-9a-f]{32}"));
    same(digest, info("v1-digest/cuckoo-digest-set.idx").digest());
  }

  static void opening() throws IOException {
    Path path = golden("v1/fks-tiny.idx");
    byte[] file = Files.readAllBytes(path);
    List<Dict> dicts =
        List.of(
            Dict.open(file),
            Dict.open(file, Dict.Option.IN_MEMORY),
            Dict.open(ByteBuffer.wrap(file)),
            Dict.open(ByteBuffer.wrap(file), Dict.Option.UNCHECKED),
            Dict.open(path, Dict.Option.IN_MEMORY, Dict.Option.UNCHECKED));
    for (Dict dict : dicts) {
      ByteBuffer view = dict.view("apple");
      check(!dict.toString().isEmpty());
      Closeable closeable = dict;
      closeable.close();
      dict.close();
      same(ByteBuffer.wrap(bytes("red")), view);
      fails(IllegalStateException.class, () -> dict.contains("apple"));
    }
    try (Dict dict = Dict.open(golden("v1-keyless/fks-keyless.idx"), Dict.Option.INEXACT)) {
      check(dict.id("banana") == 1 && dict.info().keylessBits() > 0);
      fails(UnsupportedOperationException.class, dict::iterator);
    }
    try (Dict dict = Dict.open(golden("v1-keyless/ribbon-filter.idx"), Dict.Option.INEXACT)) {
      check(dict.contains("apple") && dict.info().layout() == Info.Layout.RIBBON);
    }
  }

  static void errors() throws IOException {
    byte[] file = Files.readAllBytes(golden("v1/fks-tiny.idx"));
    byte[] newer = file.clone();
    newer[11] = 100;
    byte[] damaged = file.clone();
    damaged[20500]++;
    Files.createDirectory(Path.of("lone"));
    Files.copy(golden("v1/fks-shards/MANIFEST"), Path.of("lone/MANIFEST"));

    refused(Reason.FOREIGN, () -> Dict.open(bytes("apple\n")));
    refused(Reason.NEWER, () -> Dict.open(newer));
    refused(Reason.LENGTH, () -> Dict.open(Arrays.copyOf(file, 1000)));
    refused(Reason.SHARD, () -> Dict.open(Path.of("lone")));
    refused(Reason.INEXACT, () -> open("v1-keyless/fks-keyless.idx"));
    fails(NoSuchFileException.class, () -> Dict.open(Path.of("missing.idx")));
    try (Dict dict = Dict.open(damaged)) {
      refused(Reason.DAMAGED, dict::verify);
      IOException cause = fails(UncheckedIOException.class, () -> dict.get("apple")).getCause();
      check(((DictException) cause).reason() == Reason.DAMAGED);
      fails(UnsupportedOperationException.class, () -> dict.id("apple"));
      fails(UnsupportedOperationException.class, () -> dict.key(0));
    }
  }

  static void reloading() throws IOException {
    Path live = Path.of("live.idx");
    replace(live, Files.readAllBytes(golden("v1/fks-tiny.idx")));
    Reloader.open(live, Dict.Option.IN_MEMORY).close();
    Reloader reloader = Reloader.open(live);
    Dict before = reloader.snapshot();
    reloader.snapshot().close();
    boolean refreshed = reloader.refresh();
    check(!refreshed);

    replace(live, bytes("no dictionary"));
    refused(Reason.FOREIGN, reloader::refresh);
    same(bytes("red"), reloader.snapshot().get("apple"));

    replace(live, Files.readAllBytes(golden("v1/cuckoo-reverse.idx")));
    check(reloader.refresh() && reloader.snapshot().id("cherry") == 2);
    Closeable closeable = reloader;
    closeable.close();
    fails(IllegalStateException.class, reloader::snapshot);
    same(bytes("red"), before.get("apple"));
  }

  static Path golden(String name) {
    return Path.of("golden", name);
  }

  static Dict open(String name) throws IOException {
    return Dict.open(golden(name));
  }

  static Info info(String name) throws IOException {
    try (Dict dict = open(name)) {
      return dict.info();
    }
  }

  static void replace(Path path, byte[] bytes) throws IOException {
    Files.move(Files.write(Path.of("next.idx"), bytes), path, ATOMIC_MOVE);
  }

  static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  static String text(byte[] bytes) {
    return new String(bytes, UTF_8);
  }

  static List<String> texts(List<byte[]> values) {
    return values.stream().map(Program::text).toList();
  }

  static void check(boolean holds) {
    if (!holds) {
      throw new AssertionError();
    }
  }

  static void same(Object expected, Object actual) {
    check(Objects.deepEquals(expected, actual));
  }

  static void refused(Reason reason, Call call) {
    check(fails(DictException.class, call).reason() == reason);
  }

  static <T extends Exception> T fails(Class<T> type, Call call) {
    try {
      call.run();
    } catch (IOException | RuntimeException e) {
      if (type.isInstance(e)) {
        return type.cast(e);
      }
      throw new AssertionError(e);
    }
    throw new AssertionError("no " + type.getName());
  }
}
