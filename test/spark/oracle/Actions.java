import java.util.*;
import java.util.stream.IntStream;
import org.apache.spark.api.java.*;
import org.apache.spark.api.java.function.Function2;
import scala.Tuple2;

/** The twin of actions.ts. */
final class Actions {
  static List<?> entries(Map<?, ?> map) {
    return map.entrySet().stream().map(entry -> List.of(entry.getKey(), entry.getValue())).toList();
  }

  static Object run(JavaSparkContext sc, Step step, JavaPairRDD<Object, Integer> rdd) {
    int n = step.n();
    Comparator<Tuple2<Object, Integer>> order = new Values.Order<>();
    JavaRDD<Integer> values = rdd.values();
    JavaDoubleRDD numbers = values.mapToDouble(value -> value / 4.0);
    Function2<Integer, Integer, Integer> add = Integer::sum;

    return switch (step.name()) {
      case "collect" -> rdd.collect();
      case "toLocalIterator" -> Transformations.list(rdd.toLocalIterator());
      case "count" -> rdd.count();
      case "first" -> rdd.first();
      case "take" -> rdd.take(n - 1);
      case "takeOrdered" -> rdd.takeOrdered(n - 1, order);
      case "top" -> rdd.top(n - 1, order);
      case "takeSample" -> List.of(rdd.takeSample(step.flag(), n).size(), rdd.takeSample(false, 9999).size());
      case "isEmpty" -> rdd.isEmpty();
      case "reduce" -> values.reduce(add);
      case "treeReduce" -> values.treeReduce(add, n);
      case "fold" -> values.fold(n, add);
      case "aggregate" -> values.aggregate(n, Math::max, add);
      case "treeAggregate" -> values.treeAggregate(0, (sum, value) -> sum + value % 9, add, n);
      case "min" -> rdd.min(order);
      case "max" -> rdd.max(order);
      case "countByValue" -> entries(rdd.countByValue());
      case "countApproxDistinct" -> rdd.keys().countApproxDistinct(0.01);
      case "foreach" -> {
        var total = sc.sc().longAccumulator();
        var quarters = sc.sc().doubleAccumulator();
        values.foreach(value -> {
          total.add((long) value);
          quarters.add(value / 4.0);
        });
        yield List.of(total.value(), quarters.value());
      }
      case "foreachPartition" -> {
        var sizes = sc.sc().<Integer>collectionAccumulator();
        rdd.foreachPartition(rows -> sizes.add(Transformations.list(rows).size()));
        yield sizes.value();
      }
      case "countByKey" -> entries(rdd.countByKey());
      case "collectAsMap" -> entries(rdd.collectAsMap());
      case "lookup" -> rdd.lookup(step.key(n));
      case "reduceByKeyLocally" -> entries(rdd.reduceByKeyLocally(add));
      case "sum" -> numbers.sum();
      case "mean" -> numbers.mean();
      case "variance" -> numbers.variance();
      case "stdev" -> numbers.stdev();
      case "sampleVariance" -> numbers.sampleVariance();
      case "sampleStdev" -> numbers.sampleStdev();
      case "stats" -> {
        var stats = numbers.stats();
        yield List.of(stats.count(), stats.mean(), stats.stdev(), stats.min(), stats.max());
      }
      case "histogram by count" -> numbers.histogram(n);
      case "histogram by edges" -> numbers.histogram(new double[] {0.25, 1, n + 1, 2000});
      case "sortBy beyond its sample" -> {
        var many = values.flatMap(value -> IntStream.range(0, 200).map(x -> value + x * 7).boxed().iterator());
        var sorted = many.sortBy(x -> x, step.flag(), n);
        yield List.of(sorted.getNumPartitions(), Values.digest(sorted.collect()));
      }
      default -> throw new AssertionError("No action " + step.name());
    };
  }
}
