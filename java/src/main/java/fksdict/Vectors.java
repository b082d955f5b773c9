package fksdict;

import fksdict.Info.ValueType;
import java.nio.ByteBuffer;

/** Reads a typed value as numbers, of a Java type that holds every one of them exactly. */
final class Vectors {
  private Vectors() {}

  static boolean isInteger(ValueType type) {
    return type != ValueType.FLOAT16 && type != ValueType.FLOAT32 && type != ValueType.FLOAT64;
  }

  static boolean fitsFloat(ValueType type) {
    return type.width() < Float.BYTES || type == ValueType.FLOAT32;
  }

  static boolean fitsDouble(ValueType type) {
    return type.width() < Double.BYTES || type == ValueType.FLOAT64;
  }

  static float[] floats(Shard shard, long record) {
    ValueType type = shard.header.valueType;
    ByteBuffer row = shard.values.row(record);
    float[] numbers = new float[row.limit() / type.width()];
    if (type == ValueType.FLOAT32) {
      row.asFloatBuffer().get(numbers);
    } else {
      for (int i = 0; i < numbers.length; i++) {
        numbers[i] = (float) real(row, i, type);
      }
    }
    return numbers;
  }

  static double[] doubles(Shard shard, long record) {
    ValueType type = shard.header.valueType;
    ByteBuffer row = shard.values.row(record);
    double[] numbers = new double[row.limit() / type.width()];
    for (int i = 0; i < numbers.length; i++) {
      numbers[i] = real(row, i, type);
    }
    return numbers;
  }

  static long[] longs(Shard shard, long record) {
    ValueType type = shard.header.valueType;
    ByteBuffer row = shard.values.row(record);
    long[] numbers = new long[row.limit() / type.width()];
    for (int i = 0; i < numbers.length; i++) {
      numbers[i] = integer(row, i, type);
    }
    return numbers;
  }

  private static double real(ByteBuffer row, int index, ValueType type) {
    return switch (type) {
      case FLOAT16 -> half(row.getShort(2 * index));
      case FLOAT32 -> row.getFloat(4 * index);
      case FLOAT64 -> row.getDouble(8 * index);
      default -> (double) integer(row, index, type);
    };
  }

  private static long integer(ByteBuffer row, int index, ValueType type) {
    return switch (type) {
      case INT8 -> row.get(index);
      case INT16 -> row.getShort(2 * index);
      case INT32 -> row.getInt(4 * index);
      case UINT8 -> Byte.toUnsignedLong(row.get(index));
      case UINT16 -> Short.toUnsignedLong(row.getShort(2 * index));
      case UINT32 -> Integer.toUnsignedLong(row.getInt(4 * index));
      default -> row.getLong(8 * index);
    };
  }

  /** Widens a binary16, which Java 17 cannot. */
  private static float half(short bits) {
    int exponent = bits >> 10 & 31;
    int fraction = bits & 1023;
    int widened = exponent == 31 ? 255 : exponent + 127 - 15;
    float size =
        exponent == 0 ? fraction * 0x1p-24f : Float.intBitsToFloat(widened << 23 | fraction << 13);
    return bits < 0 ? -size : size;
  }
}
