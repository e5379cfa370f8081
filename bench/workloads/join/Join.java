import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public class Join implements SparkHost.Job {
  public void run(JavaSparkContext sc, String input, String output, int partitions) {
    JavaPairRDD<Integer, String> cities = sc.textFile(input + "/customers.csv", partitions)
        .map(line -> line.split(","))
        .mapToPair(fields -> new Tuple2<>(Integer.parseInt(fields[0]), fields[2]));
    JavaPairRDD<Integer, Long> orders = sc.textFile(input + "/orders.csv", partitions)
        .map(line -> line.split(","))
        .mapToPair(fields -> new Tuple2<>(Integer.parseInt(fields[1]), Long.parseLong(fields[2])));
    cities.join(orders, partitions)
        .mapToPair(row -> row._2())
        .reduceByKey(Long::sum, 2)
        .map(row -> row._1() + "\t" + row._2())
        .saveAsTextFile(output);
  }
}
