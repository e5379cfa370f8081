import java.io.BufferedReader;
import java.io.InputStreamReader;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;

/** The host's side of the protocol in harness/host-process.ts. Arguments: a job's class, and partitions. */
public class SparkHost {
  public interface Job {
    void run(JavaSparkContext sc, String input, String output, int partitions) throws Exception;
  }

  public static void main(String[] args) throws Exception {
    Job job = (Job) Class.forName(args[0]).getConstructor().newInstance();
    // Spark registers tuples, boxes and strings itself. Requiring it proves that no class name is written.
    SparkConf conf = new SparkConf()
        .setAppName(args[0])
        .set("spark.kryo.registrationRequired", "true")
        .registerKryoClasses(new Class<?>[] {int[].class, long[].class, double[].class, double[][].class});

    try (JavaSparkContext sc = new JavaSparkContext(conf)) {
      System.out.println("@ {}");
      BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
      for (String line; (line = requests.readLine()) != null; ) {
        String[] paths = line.split("\t");
        long start = System.nanoTime();
        job.run(sc, paths[0], paths[1], Integer.parseInt(args[1]));
        double seconds = (System.nanoTime() - start) / 1e9;
        // Untimed: the next job starts on a clean heap, and Spark deletes this one's shuffle files.
        System.gc();
        System.out.println("@ {\"seconds\": " + seconds + "}");
      }
    }
  }
}
