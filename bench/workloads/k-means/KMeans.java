import java.util.ArrayList;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public class KMeans implements SparkHost.Job {
  static double[] parse(String line) {
    String[] fields = line.split(",");
    double[] point = new double[fields.length];
    for (int axis = 0; axis < point.length; axis++) point[axis] = Double.parseDouble(fields[axis]);
    return point;
  }

  static int closest(double[] point, double[][] centres) {
    int best = 0;
    double least = Double.POSITIVE_INFINITY;
    for (int index = 0; index < centres.length; index++) {
      double[] centre = centres[index];
      double distance = 0;
      for (int axis = 0; axis < point.length; axis++) {
        double gap = point[axis] - centre[axis];
        distance += gap * gap;
      }
      if (distance < least) {
        best = index;
        least = distance;
      }
    }
    return best;
  }

  static double[] add(double[] a, double[] b) {
    double[] sum = a.clone();
    for (int axis = 0; axis < sum.length; axis++) sum[axis] += b[axis];
    return sum;
  }

  public void run(JavaSparkContext sc, String input, String output, int partitions) {
    JavaRDD<double[]> points = sc.textFile(input + "/points.csv", partitions).map(KMeans::parse).cache();
    // Left to take(), the cache would be filled one partition at a time, on one core.
    points.count();
    double[][] centres = points.take(10).toArray(new double[0][]);
    for (int iteration = 0; iteration < 10; iteration++) {
      var totals = points
          .mapToPair(point -> new Tuple2<>(closest(point, centres), new Tuple2<>(point, 1)))
          .reduceByKey((a, b) -> new Tuple2<>(add(a._1(), b._1()), a._2() + b._2()), partitions)
          .collect();
      for (var total : totals) {
        double[] centre = total._2()._1();
        for (int axis = 0; axis < centre.length; axis++) centre[axis] /= total._2()._2();
        centres[total._1()] = centre;
      }
    }
    List<String> lines = new ArrayList<>();
    for (double[] centre : centres) {
      StringBuilder line = new StringBuilder().append(lines.size());
      for (double x : centre) line.append('\t').append(x);
      lines.add(line.toString());
    }
    sc.parallelize(lines, 1).saveAsTextFile(output);
    points.unpersist(false);
  }
}
