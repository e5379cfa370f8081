import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public class AccessLog implements SparkHost.Job {
  public void run(JavaSparkContext sc, String input, String output, int partitions) {
    sc.textFile(input + "/access.log", partitions)
        .map(line -> line.split(" "))
        .mapToPair(fields -> new Tuple2<>(
            new Tuple2<>(fields[6], Integer.parseInt(fields[8])), new long[] {1, Long.parseLong(fields[9])}))
        .reduceByKey((a, b) -> new long[] {a[0] + b[0], a[1] + b[1]}, partitions)
        .map(row -> row._1()._1() + "\t" + row._1()._2() + "\t" + row._2()[0] + "\t" + row._2()[1])
        .saveAsTextFile(output);
  }
}
