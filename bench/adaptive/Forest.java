import com.amazon.randomcutforest.RandomCutForest;
import java.util.Arrays;

/** The peer. It scores and learns the values on standard input, and prints its points a second once warm. */
public class Forest {
  public static void main(String[] args) throws Exception {
    double[] values = Arrays.stream(new String(System.in.readAllBytes()).split(",")).mapToDouble(Double::parseDouble).toArray();
    RandomCutForest forest = RandomCutForest.builder()
        .numberOfTrees(50).sampleSize(256).shingleSize(8).dimensions(8)
        .internalShinglingEnabled(true).parallelExecutionEnabled(false).randomSeed(1).build();
    int warm = values.length / 2;
    long start = 0;
    for (int i = 0; i < values.length; i++) {
      if (i == warm) start = System.nanoTime();
      float[] point = {(float) values[i]};
      forest.getAnomalyScore(point);
      forest.update(point);
    }
    System.out.println((values.length - warm) * 1e9 / (System.nanoTime() - start));
  }
}
