import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaSparkContext;

public class EmptyTasks implements SparkHost.Job {
  public void run(JavaSparkContext sc, String input, String output, int partitions) throws Exception {
    List<Integer> numbers = IntStream.range(0, partitions).boxed().toList();
    List<String> lines = sc.parallelize(numbers, partitions).map(n -> n.toString()).collect();
    Files.write(Files.createDirectory(Path.of(output)).resolve("part-00000"), lines);
  }
}
