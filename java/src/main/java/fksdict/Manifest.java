package fksdict;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import fksdict.Info.KeyType;
import fksdict.Info.Matching;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The file that names the shards of a directory. */
record Manifest(
    long build, int shards, KeyType keyType, boolean ignoreCase, boolean nfc, Matching matching) {
  static final String FILE = "MANIFEST";
  static final String MAGIC = "fks-manifest ";

  private static final int MAX_LENGTH = 1024;
  private static final Pattern NEWER = Pattern.compile(MAGIC + "([4-9]|[1-9][0-9]+)\n");
  private static final Pattern LINES =
      Pattern.compile(
          """
          (?<covered>fks-manifest (?<version>[123])
          build (?<build>[0-9a-f]{16})
          shards (?<shards>[1-9][0-9]{0,4})
          key-type (?<keyType>bytes|u64|i64)
          ignore-case (?<ignoreCase>[01])
          nfc (?<nfc>[01])
          (match (?<matching>prefix|domain)
          )?)crc32 (?<crc>[0-9a-f]{8})
          """);

  static Manifest read(Path directory) throws IOException {
    Path file = directory.resolve(FILE);
    if (Files.notExists(file) || !Opener.attributes(file).isRegularFile()) {
      throw Foreign.because(
          directory.toString(),
          "it is a directory without a MANIFEST; name a file, or copy the whole directory");
    }
    try (InputStream in = Files.newInputStream(file)) {
      return parse(file.toString(), in.readNBytes(MAX_LENGTH));
    }
  }

  static Manifest parse(String name, byte[] bytes) throws DictException {
    String text = new String(bytes, ISO_8859_1);
    Matcher newer = NEWER.matcher(text);
    if (newer.lookingAt()) {
      throw DictException.newer(name, "manifest version " + newer.group(1));
    }
    Matcher lines = LINES.matcher(text);
    if (!lines.matches()) {
      throw DictException.damaged(name, "its lines are not those of a manifest");
    }
    if (Bytes.crc(bytes, lines.end("covered")) != HexFormat.fromHexDigits(lines.group("crc"))) {
      throw DictException.damaged(name, "the manifest does not match its checksum");
    }
    int shards = Integer.parseInt(lines.group("shards"));
    KeyType keyType = KeyType.valueOf(lines.group("keyType").toUpperCase(Locale.ROOT));
    String match = lines.group("matching");
    int version = match != null ? 3 : keyType == KeyType.I64 ? 2 : 1;
    if (shards > Header.MAX_SHARDS || version != Integer.parseInt(lines.group("version"))) {
      throw DictException.damaged(name, "the manifest's fields are impossible");
    }
    return new Manifest(
        HexFormat.fromHexDigitsToLong(lines.group("build")),
        shards,
        keyType,
        lines.group("ignoreCase").equals("1"),
        lines.group("nfc").equals("1"),
        match == null ? Matching.EXACT : Matching.valueOf(match.toUpperCase(Locale.ROOT)));
  }

  String fileName(int shard) {
    return String.format(Locale.ROOT, "%016x-%05d.idx", build, shard);
  }

  boolean describes(Header header, int shard) {
    return header.build == build
        && header.shard == shard
        && header.shards == shards
        && header.keyType == keyType
        && header.ignoreCase == ignoreCase
        && header.nfc == nfc
        && header.matching == matching;
  }
}
