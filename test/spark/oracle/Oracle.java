import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.*;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;

/** Runs a step on real Spark for each line of JSON, and answers with a line. Its argument is a checkpoint folder. */
public class Oracle {
  public record Request(boolean action, int index, Step step) {}

  private final Map<Integer, JavaPairRDD<Object, Integer>> rdds = new HashMap<>();

  private Object answer(JavaSparkContext sc, Request request) {
    var inputs = request.step().inputs().stream().map(rdds::get).toList();
    if (request.action()) return Actions.run(sc, request.step(), inputs.get(0));
    var rdd = Transformations.apply(sc, request.step(), inputs);
    rdds.put(request.index(), rdd);
    String partitioner = rdd.partitioner().isPresent() ? rdd.partitioner().get().getClass().getSimpleName() : "none";
    return Map.of("partitioner", partitioner, "partitions", Values.plain(rdd.glom().collect()));
  }

  public static void main(String[] args) throws Exception {
    ObjectMapper json = new ObjectMapper();
    Oracle oracle = new Oracle();
    try (JavaSparkContext sc = new JavaSparkContext("local[2]", "oracle", new SparkConf())) {
      sc.setCheckpointDir(args[0]);
      sc.setLogLevel("OFF");
      BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
      for (String line; (line = requests.readLine()) != null; ) {
        Request request = json.readValue(line, Request.class);
        Map<String, Object> outcome;
        try {
          outcome = Map.of("value", Values.plain(oracle.answer(sc, request)));
        } catch (Exception error) {
          outcome = Map.of("error", error.toString());
        }
        System.out.println(json.writeValueAsString(outcome));
      }
    }
  }
}
