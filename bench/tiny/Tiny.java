import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public class Tiny {
  public static void main(String[] args) {
    try (JavaSparkContext sc = new JavaSparkContext("local[2]", "tiny")) {
      List<Integer> numbers = IntStream.rangeClosed(1, 1000).boxed().toList();
      Map<Integer, Integer> sums = sc.parallelize(numbers, 2)
          .mapToPair(n -> new Tuple2<>(n % 10, n))
          .reduceByKey(Integer::sum)
          .collectAsMap();
      System.out.println(String.join(" ", IntStream.range(0, 10).mapToObj(digit -> "" + sums.get(digit)).toList()));
    }
  }
}
