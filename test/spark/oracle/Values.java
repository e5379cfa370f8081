import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.spark.Partitioner;
import org.apache.spark.api.java.Optional;
import scala.Product;
import scala.Tuple2;

/** The twin of values.ts. A JavaScript array is a tuple here, so that it may be a key. */
final class Values {
  static final int MODULUS = 10007;
  static final String[] STEMS = {"", "a", "Aa", "BB", "é", "日本", "\ud83d\ude00", "\uffee", "a much longer key "};
  static final int[] NUMBERS = {0, -1, Integer.MIN_VALUE, Integer.MAX_VALUE, 65536};

  static Object keyOf(String type, int n) {
    int m = Math.floorMod(n, 14);
    return switch (type) {
      case "number" -> m < NUMBERS.length ? NUMBERS[m] : m * 3 - 25;
      case "string" -> STEMS[m % STEMS.length] + (m < STEMS.length ? "" : m);
      default -> new Tuple2<>(m % 3 - 1, STEMS[m % 5]);
    };
  }

  /** Tuples, options and collections as what JSON can hold. */
  static Object plain(Object value) {
    if (value instanceof Optional<?> option) return plain(option.orNull());
    List<Object> items = new ArrayList<>();
    if (value instanceof Iterable<?> all) all.forEach(item -> items.add(plain(item)));
    else if (value instanceof Product tuple) {
      for (int at = 0; at < tuple.productArity(); at++) items.add(plain(tuple.productElement(at)));
    } else return value;
    return items;
  }

  static int digest(Object value) {
    Object data = plain(value);
    if (data == null) return 4242;
    if (data instanceof Number number) return Math.floorMod(number.longValue(), MODULUS);
    List<?> items = data instanceof String text ? text.chars().boxed().toList() : (List<?>) data;
    int digest = 1;
    for (Object item : items) digest = (digest * 31 + digest(item)) % MODULUS;
    return digest;
  }

  static int digestGroup(Iterable<?> group) {
    List<Integer> digests = new ArrayList<>();
    group.forEach(item -> digests.add(digest(item)));
    digests.sort(null);
    return digest(digests);
  }

  static final class Order<T> implements Comparator<T>, Serializable {
    @SuppressWarnings("unchecked")
    public int compare(Object a, Object b) {
      if (a instanceof Tuple2<?, ?> left && b instanceof Tuple2<?, ?> right) {
        int first = compare(left._1(), right._1());
        return first != 0 ? first : compare(left._2(), right._2());
      }
      return ((Comparable<Object>) a).compareTo(b);
    }
  }

  static final class DigestPartitioner extends Partitioner {
    private final int count;

    DigestPartitioner(int count) {
      this.count = count;
    }

    public int numPartitions() {
      return count;
    }

    public int getPartition(Object key) {
      return digest(key) % count;
    }

    public boolean equals(Object other) {
      return other instanceof DigestPartitioner that && that.count == count;
    }

    public int hashCode() {
      return count;
    }
  }
}
