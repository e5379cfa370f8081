import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public class TopThree implements SparkHost.Job {
  public void run(JavaSparkContext sc, String input, String output, int partitions) {
    sc.textFile(input + "/scores.csv", partitions)
        .map(line -> line.split(","))
        .mapToPair(fields -> new Tuple2<>(Integer.parseInt(fields[0]), Integer.parseInt(fields[1])))
        .groupByKey(partitions)
        .mapValues(group -> {
          List<Integer> scores = new ArrayList<>();
          group.forEach(scores::add);
          scores.sort(Comparator.reverseOrder());
          return scores.subList(0, Math.min(3, scores.size()));
        })
        .map(row -> row._1() + "\t" + String.join(",", row._2().stream().map(String::valueOf).toList()))
        .saveAsTextFile(output);
  }
}
