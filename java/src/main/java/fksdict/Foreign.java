package fksdict;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import fksdict.DictException.Reason;

/** Says what a file is that is no dictionary, as that usually shows what went wrong. */
final class Foreign {
  private Foreign() {}

  static DictException explain(String name, byte[] start) {
    return because(name, guess(new String(start, ISO_8859_1)));
  }

  static DictException because(String name, String cause) {
    return new DictException(Reason.FOREIGN, name, "not a dictionary: " + cause);
  }

  private static String guess(String start) {
    if (start.isEmpty()) {
      return "it is empty; copy or build it again";
    } else if (start.startsWith(Manifest.MAGIC)) {
      return "it is the manifest of one; open its directory";
    } else if (start.startsWith("\u0089FKP")) {
      return "it is a patch; apply it with `fks patch`";
    } else if (start.startsWith("\037\u008b")) {
      return "it is compressed with gzip; unpack it first";
    } else if (start.startsWith("(µ/ý")) {
      return "it is compressed with zstd; unpack it first";
    } else if (start.startsWith("PK\3\4")) {
      return "it is a zip archive; unpack it first";
    } else if (start.substring(1, Math.min(start.length(), 6)).contains("FKS")) {
      return "it is one that was changed as if it were text, as Maven's resource filtering does;"
          + " copy it as binary";
    } else if (start.stripLeading().startsWith("<")) {
      return "it is HTML or XML, perhaps from a failed download; fetch it again";
    } else if (start.chars().allMatch(c -> c >= ' ' || c == '\t' || c == '\n' || c == '\r')) {
      return "it is text; build a dictionary from it with `fksbuild`";
    }
    return "it does not start as one does; name a file that `fksbuild` wrote";
  }
}
