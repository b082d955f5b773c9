package fksdict;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import fksdict.Info.ValueType;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/** Makes the calls of tests/conformance/README.md, and spells their answers. */
final class Calls {
  interface Call {
    String run() throws IOException;
  }

  private final Dict dict;
  private final List<String> answers = new ArrayList<>();

  private Calls(Dict dict) {
    this.dict = dict;
  }

  /** Returns an answer for each way in which Java can make a call. */
  static List<String> answers(Dict dict, String call) throws IOException {
    Calls calls = new Calls(dict);
    String[] words = call.split(" ");
    calls.make(words[0], words.length > 1 ? words[1] : null);
    return calls.answers;
  }

  static String answer(Call call) throws IOException {
    try {
      return call.run();
    } catch (DictException e) {
      return "!" + Info.lowerCase(e.reason());
    } catch (UncheckedIOException e) {
      return "!" + Info.lowerCase(((DictException) e.getCause()).reason());
    } catch (UnsupportedOperationException e) {
      return "!unsupported";
    }
  }

  static byte[] unquote(String word) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int at = 1;
    while (at < word.length() - 1) {
      boolean escaped = word.charAt(at) == '%';
      bytes.write(escaped ? HexFormat.fromHexDigits(word, at + 1, at + 3) : word.charAt(at));
      at += escaped ? 3 : 1;
    }
    return bytes.toByteArray();
  }

  static String quote(byte[] bytes) {
    StringBuilder word = new StringBuilder("\"");
    HexFormat hex = HexFormat.of().withUpperCase();
    for (byte b : bytes) {
      if (b < '!' || b > '~' || b == '"' || b == '%') {
        hex.toHexDigits(word.append('%'), b);
      } else {
        word.append((char) b);
      }
    }
    return word.append('"').toString();
  }

  private void make(String call, String key) throws IOException {
    switch (call) {
      case "info" -> answers.add(facts(dict.info()));
      case "entries" -> answers.add(answer(this::entries));
      case "verify" -> answers.add(answer(this::verify));
      case "key" -> answers.add(answer(() -> spell(dict.key(new BigInteger(key).longValue()))));
      case "contains" -> lookUp(key, dict::contains, dict::contains, dict::contains);
      case "id" -> lookUp(key, dict::id, dict::id, dict::id);
      case "ids" -> lookUp(key, dict::ids, dict::ids, dict::ids);
      case "values" -> lookUp(key, dict::values, dict::values, dict::values);
      case "matched" -> lookUp(key, dict::matched, dict::matched, dict::matched);
      case "get" -> {
        lookUp(key, dict::get, dict::get, dict::get);
        lookUp(key, dict::view, dict::view, dict::view);
      }
      case "numbers" -> numbers(key);
      default -> throw new IllegalArgumentException(call);
    }
  }

  private void numbers(String key) throws IOException {
    ValueType type = dict.info().valueType().orElse(null);
    if (type == null || !type.name().startsWith("FLOAT")) {
      lookUp(key, dict::longs, dict::longs, dict::longs);
    }
    if (type == null || type.name().startsWith("FLOAT") || type.width() <= 4) {
      lookUp(key, dict::doubles, dict::doubles, dict::doubles);
    }
    if (type == null || type == ValueType.FLOAT32 || type.width() <= 2) {
      lookUp(key, dict::floats, dict::floats, dict::floats);
    }
  }

  private void lookUp(
      String key, Function<byte[], ?> byBytes, Function<String, ?> byText, LongFunction<?> byNumber)
      throws IOException {
    boolean quoted = key.startsWith("\"");
    byte[] bytes = quoted ? unquote(key) : key.getBytes(US_ASCII);
    String text = new String(bytes, UTF_8);
    answers.add(answer(() -> spell(byBytes.apply(bytes))));
    if (Arrays.equals(text.getBytes(UTF_8), bytes)) {
      answers.add(answer(() -> spell(byText.apply(text))));
    }
    if (!quoted && new BigInteger(key).bitLength() < 64) {
      answers.add(answer(() -> spell(byNumber.apply(Long.parseLong(key)))));
    }
  }

  private String spell(Object answer) {
    if (answer == null || answer.equals(-1L)) {
      return "none";
    } else if (answer instanceof byte[] bytes) {
      return quote(bytes);
    } else if (answer instanceof ByteBuffer view) {
      if (!view.isReadOnly() || view.order() != ByteOrder.LITTLE_ENDIAN) {
        throw new AssertionError("a view is not read-only and little-endian");
      }
      byte[] bytes = new byte[view.capacity()];
      view.get(bytes);
      return quote(bytes);
    } else if (answer instanceof List<?> list) {
      return list(list.stream().map(this::spell));
    } else if (answer instanceof long[] numbers) {
      return list(Arrays.stream(numbers).mapToObj(this::integer));
    } else if (answer instanceof double[] numbers) {
      return list(Arrays.stream(numbers).mapToObj(this::real));
    } else if (answer instanceof float[] numbers) {
      return list(IntStream.range(0, numbers.length).mapToObj(i -> real(numbers[i])));
    }
    return answer.toString();
  }

  private String integer(long number) {
    boolean unsigned = dict.info().valueType().orElse(null) == ValueType.UINT64;
    return unsigned ? Long.toUnsignedString(number) : Long.toString(number);
  }

  private String real(double number) {
    return dict.info().valueType().orElseThrow().name().startsWith("FLOAT")
        ? HexFormat.of().toHexDigits(Double.doubleToLongBits(number))
        : integer((long) number);
  }

  private static String list(Stream<String> items) {
    return items.collect(joining(" ", "[", "]"));
  }

  private String verify() throws IOException {
    dict.verify();
    return "ok";
  }

  private String entries() {
    CRC32 crc = new CRC32();
    long count = 0;
    for (Entry entry : dict) {
      Object items =
          switch (dict.info().kind()) {
            case INDEX -> entry.ids();
            case MAP -> entry.values();
            case SET -> dict.info().isBlockList() ? entry.rules() : List.of();
          };
      crc.update((quote(entry.key()) + " " + spell(items) + "\n").getBytes(US_ASCII));
      count++;
    }
    return count + " " + HexFormat.of().toHexDigits((int) crc.getValue());
  }

  private static String facts(Info info) {
    return String.join(
        " ",
        "kind=" + Info.lowerCase(info.kind()),
        "layout=" + Info.lowerCase(info.layout()),
        "key-type=" + Info.lowerCase(info.keyType()),
        "keys=" + info.keys(),
        "values=" + info.values(),
        "id-limit=" + info.idLimit(),
        "bytes=" + info.bytes(),
        "multi=" + (info.isMulti() ? 1 : 0),
        "ignore-case=" + (info.ignoresCase() ? 1 : 0),
        "nfc=" + (info.isNfc() ? 1 : 0),
        "match=" + Info.lowerCase(info.matching()),
        "blocklist=" + (info.isBlockList() ? 1 : 0),
        "reverse=" + (info.hasReverse() ? 1 : 0),
        "prefilter=" + (info.hasPrefilter() ? 1 : 0),
        "compressed=" + (info.isCompressed() ? 1 : 0),
        "keyless=" + info.keylessBits(),
        "align=" + info.align(),
        "shards=" + info.shards(),
        "value-type=" + info.valueType().map(Info::lowerCase).orElse("none"),
        "digest=" + info.digest().orElse("none"));
  }
}
