import java.util.ArrayList;
import java.util.List;
import java.util.stream.StreamSupport;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public class PageRank implements SparkHost.Job {
  public void run(JavaSparkContext sc, String input, String output, int partitions) {
    JavaPairRDD<Integer, int[]> links = sc.textFile(input + "/links.csv", partitions)
        .map(line -> line.split(","))
        .mapToPair(fields -> new Tuple2<>(Integer.parseInt(fields[0]), Integer.parseInt(fields[1])))
        .groupByKey(partitions)
        .mapValues(targets -> StreamSupport.stream(targets.spliterator(), false).mapToInt(to -> to).toArray())
        .cache();
    JavaPairRDD<Integer, Double> ranks = links.mapValues(targets -> 1.0);
    for (int iteration = 0; iteration < 10; iteration++) {
      ranks = links.join(ranks)
          .flatMapToPair(page -> {
            int[] targets = page._2()._1();
            Double share = page._2()._2() / targets.length;
            List<Tuple2<Integer, Double>> shares = new ArrayList<>(targets.length);
            for (int to : targets) shares.add(new Tuple2<>(to, share));
            return shares.iterator();
          })
          .reduceByKey(Double::sum, partitions)
          .mapValues(sum -> 0.15 + 0.85 * sum);
    }
    ranks.map(page -> page._1() + "\t" + page._2()).saveAsTextFile(output);
    links.unpersist(false);
  }
}
