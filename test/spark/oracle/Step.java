import java.io.Serializable;
import java.util.List;
import org.apache.spark.HashPartitioner;
import org.apache.spark.Partitioner;

/** As in pipeline.ts. */
public record Step(
    String name, List<Integer> inputs, String keyType, int n, boolean flag, String by, List<Integer> numbers, String path)
    implements Serializable {

  Object key(int number) {
    return Values.keyOf(keyType, number);
  }

  /** Null when Spark is to choose. Its overloads that take a count hash into that many partitions. */
  Partitioner partitioner() {
    return by.equals("default") ? null : givenPartitioner();
  }

  Partitioner givenPartitioner() {
    return by.equals("custom") ? new Values.DigestPartitioner(n) : new HashPartitioner(n);
  }
}
