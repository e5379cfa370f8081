import java.util.Arrays;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public class WordCount implements SparkHost.Job {
  public void run(JavaSparkContext sc, String input, String output, int partitions) {
    sc.textFile(input + "/text.txt", partitions)
        .flatMap(line -> Arrays.asList(line.split(" ")).iterator())
        .mapToPair(word -> new Tuple2<>(word, 1))
        .reduceByKey(Integer::sum, partitions)
        .map(count -> count._1() + "\t" + count._2())
        .saveAsTextFile(output);
  }
}
