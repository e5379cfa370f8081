import java.nio.file.Path;
import java.util.*;
import org.apache.spark.Partitioner;
import org.apache.spark.RangePartitioner;
import org.apache.spark.api.java.*;
import org.apache.spark.api.java.function.Function;
import org.apache.spark.api.java.function.Function2;
import org.apache.spark.storage.StorageLevel;
import scala.Tuple2;
import scala.math.Ordering$;
import scala.reflect.ClassTag$;

/** The twin of transformations.ts. */
final class Transformations {
  static Tuple2<Object, Integer> pair(Object key, int value) {
    return new Tuple2<>(key, value);
  }

  static <T> List<T> list(Iterator<T> rows) {
    List<T> all = new ArrayList<>();
    rows.forEachRemaining(all::add);
    return all;
  }

  static JavaPairRDD<Object, Integer> keyed(JavaRDDLike<?, ?> rdd, Step step) {
    return rdd.mapToPair(row -> pair(step.key(Values.digest(row)), Values.digest(row)));
  }

  static JavaPairRDD<Object, Integer> digested(JavaPairRDD<Object, ?> rdd) {
    return rdd.mapValues(Values::digest);
  }

  static JavaPairRDD<Object, Integer> grouped(JavaPairRDD<Object, ? extends scala.Product> rdd) {
    return rdd.mapValues(groups -> {
      List<Integer> digests = new ArrayList<>();
      for (Object group : (List<?>) Values.plain(groups)) digests.add(Values.digestGroup((List<?>) group));
      return Values.digest(digests);
    });
  }

  @SuppressWarnings("unchecked")
  static JavaPairRDD<Object, Integer> apply(JavaSparkContext sc, Step step, List<JavaPairRDD<Object, Integer>> inputs) {
    Iterator<JavaPairRDD<Object, Integer>> each = inputs.iterator();
    var a = each.hasNext() ? each.next() : null;
    var b = each.hasNext() ? each.next() : null;
    var c = each.hasNext() ? each.next() : null;
    int n = step.n();
    boolean flag = step.flag();
    Partitioner p = step.partitioner();
    Comparator<Object> order = new Values.Order<>();
    Function2<Integer, Integer, Integer> add = (x, y) -> (x + y) % Values.MODULUS;

    return switch (step.name()) {
      case "parallelize", "makeRDD" -> {
        var pairs = new ArrayList<>(step.numbers().stream().map(x -> pair(step.key(x), x % 5)).toList());
        yield p == null ? sc.parallelizePairs(pairs) : sc.parallelizePairs(pairs, n);
      }
      case "range" -> keyed(sc.sc().range(-3, step.numbers().size() - 9, flag ? 2 : -1, n).toJavaRDD(), step);
      case "emptyRDD" -> keyed(sc.emptyRDD(), step);
      case "textFile" -> keyed(sc.textFile(Path.of(step.path()).toUri().toString(), n), step);

      case "map", "mapAsync" -> a.mapToPair(row -> pair(step.key(row._2() + n), Values.digest(row)));
      case "flatMap" -> a.flatMapToPair(row -> Collections.nCopies(Math.floorMod(row._2(), 3), row).iterator());
      case "filter" -> a.filter(row -> Values.digest(row) % (n + 1) != 0);
      case "keyBy" -> a.values().keyBy(step::key);
      case "keys" -> keyed(a.keys(), step);
      case "mapValues" -> a.mapValues(value -> (value + n) % 7);
      case "flatMapValues" -> a.flatMapValues(value -> List.of(value, n).subList(0, Math.floorMod(value, 3)).iterator());
      case "broadcast" -> {
        var shared = sc.broadcast(new ArrayList<>(step.numbers()));
        yield a.mapValues(value -> shared.value().indexOf(value) + value + 1);
      }
      case "mapPartitions" -> a.mapPartitionsToPair(rows -> list(rows).stream().sorted(order).iterator(), flag);
      case "mapPartitionsWithIndex" -> a.mapPartitionsWithIndex(
          (index, rows) -> list(rows).stream().map(row -> pair(row._1(), row._2() + index)).iterator(), false)
          .mapToPair(row -> row);
      case "glom" -> keyed(a.glom().map(rows -> Values.digestGroup(rows)), step);
      case "pipe" -> keyed(a.values().map(String::valueOf).pipe(List.of("tr", "0-4", "a-e")), step);
      case "zipWithIndex" -> keyed(a.zipWithIndex(), step);
      case "zipWithUniqueId" -> keyed(a.zipWithUniqueId(), step);
      case "coalesce" -> a.coalesce(n);
      case "coalesce with a shuffle" -> a.coalesce(n, true);
      case "repartition" -> a.repartition(n);
      case "sample" -> a.sample(false, flag ? 1 : 0, n);
      case "sampleByKey" -> {
        Map<Object, Double> fractions = new HashMap<>();
        for (int x = 0; x < 14; x++) fractions.put(step.key(x), (double) (Values.digest(step.key(x)) % 2));
        yield a.sampleByKey(false, fractions, n);
      }
      case "randomSplit" -> {
        var splits = a.rdd().randomSplit(new double[] {1, n}, n);
        yield a.wrapRDD(splits[0].union(splits[1]));
      }
      case "cache" -> a.mapValues(value -> value).cache();
      case "persist" -> a.mapValues(value -> value).persist(flag ? StorageLevel.DISK_ONLY() : StorageLevel.MEMORY_AND_DISK());
      case "checkpoint" -> {
        var kept = a.mapValues(value -> value);
        kept.checkpoint();
        yield kept;
      }

      case "distinct" -> p == null ? a.distinct() : a.distinct(n);
      case "distinct keys" -> keyed(p == null ? a.keys().distinct() : a.keys().distinct(n), step);
      case "groupBy" -> {
        Function<Tuple2<Object, Integer>, Object> key = row -> step.key(row._2());
        yield (p == null ? a.groupBy(key) : a.groupBy(key, n)).mapValues(Values::digestGroup);
      }
      case "sortBy" -> a.rdd().toJavaRDD()
          .sortBy(row -> row._2(), flag, p == null ? a.getNumPartitions() : n)
          .mapToPair(row -> row);
      case "sortByKey" -> p == null ? a.sortByKey(order, flag) : a.sortByKey(order, flag, n);
      case "partitionBy" -> a.partitionBy(step.givenPartitioner());
      case "partitionBy range" -> a.partitionBy(new RangePartitioner<>(
          n, a.rdd(), flag, Ordering$.MODULE$.comparatorToOrdering(order), ClassTag$.MODULE$.apply(Object.class)));
      case "repartitionAndSortWithinPartitions" -> a.repartitionAndSortWithinPartitions(step.givenPartitioner(), order);
      case "filterByRange" -> {
        List<Object> ends = List.of(step.key(n), step.key(step.numbers().size())).stream().sorted(order).toList();
        yield a.filterByRange(order, ends.get(0), ends.get(1));
      }
      case "groupByKey" -> (p == null ? a.groupByKey() : a.groupByKey(p)).mapValues(Values::digestGroup);
      case "reduceByKey" -> p == null ? a.reduceByKey(add) : a.reduceByKey(p, add);
      case "foldByKey" -> p == null ? a.foldByKey(n, add) : a.foldByKey(n, p, add);
      case "aggregateByKey" -> p == null ? a.aggregateByKey(n, Math::max, add) : a.aggregateByKey(n, p, Math::max, add);
      case "combineByKey" -> p == null
          ? a.combineByKey(value -> value + 100, add, add)
          : a.combineByKey(value -> value + 100, add, add, p, flag, null);

      case "union" -> a.union(b);
      case "Context.union" -> sc.union(a, b, c);
      case "intersection" -> p == null ? a.intersection(b) : a.wrapRDD(a.rdd().intersection(b.rdd(), n));
      case "intersection of keys" -> keyed(a.keys().intersection(b.keys()), step);
      case "subtract" -> p == null ? a.subtract(b) : a.subtract(b, n);
      case "subtract keys" -> keyed(p == null ? a.keys().subtract(b.keys()) : a.keys().subtract(b.keys(), p), step);
      case "subtractByKey" -> p == null ? a.subtractByKey(b) : a.subtractByKey(b, p);
      case "cartesian" -> keyed(a.cartesian(b), step);
      case "zip" -> keyed(a.zip(flag ? b : a.mapValues(value -> value + 1)), step);
      case "zipPartitions" -> keyed(a.zipPartitions(flag ? b : a,
          (left, right) -> List.of(Values.digestGroup(list(left)), list(right).size()).iterator()), step);
      case "join" -> digested(p == null ? a.join(b) : a.join(b, p));
      case "leftOuterJoin" -> digested(p == null ? a.leftOuterJoin(b) : a.leftOuterJoin(b, p));
      case "rightOuterJoin" -> digested(p == null ? a.rightOuterJoin(b) : a.rightOuterJoin(b, p));
      case "fullOuterJoin" -> digested(p == null ? a.fullOuterJoin(b) : a.fullOuterJoin(b, p));
      case "cogroup" -> grouped(p == null ? a.cogroup(b) : a.cogroup(b, p));
      case "cogroup of three" -> grouped(p == null ? a.cogroup(b, c) : a.cogroup(b, c, p));
      case "groupWith" -> grouped(a.groupWith(b, c));
      default -> throw new AssertionError("No transformation " + step.name());
    };
  }
}
