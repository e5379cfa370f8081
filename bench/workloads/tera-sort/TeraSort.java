import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public class TeraSort implements SparkHost.Job {
  public void run(JavaSparkContext sc, String input, String output, int partitions) {
    sc.textFile(input + "/records.txt", partitions)
        .mapToPair(line -> new Tuple2<>(line.substring(0, 10), line.substring(10)))
        .sortByKey(true, partitions)
        .map(record -> record._1() + record._2())
        .saveAsTextFile(output);
  }
}
