package qualsim;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Why a check fails: a DAG of pairs of states that are not related. Children have lower indices
 * than their parents.
 */
public final class Counterexample {
    private final Result result;

    Counterexample(Result result) {
        this.result = result;
    }

    /** A few lines for a person, in the names of the models. The wording may change. */
    public String account() {
        return explain(Explanation.ACCOUNT, null);
    }

    /** Tells the counterexample in the names of the models. */
    public String explain(Explanation how, Budget budget) {
        try (Call call = new Call()) {
            long self = call.use(result);
            return Values.string(Native.resultExplain(self, how.ordinal(), call.budget(budget)));
        }
    }

    /** The same to a file, whole or not at all. */
    public void save(Path path, Explanation how, Budget budget) {
        try (Call call = new Call()) {
            long self = call.use(result);
            Native.resultSaveExplanation(self, how.ordinal(), call.path(path), call.budget(budget));
        }
    }

    /** A formula that is true of the system and false of the specification. */
    public Formula formula(Budget budget) {
        try (Call call = new Call()) {
            return new Formula(Native.resultFormula(call.use(result), call.budget(budget)));
        }
    }

    /** The number of nodes. */
    public int nodeCount() {
        return Values.count(result.get(Native::resultNodeCount));
    }

    /** Whether the nodes are only one play, since the specification can be in too many states. */
    public boolean isOnePlay() {
        return result.get(Native::resultIsOnePlay);
    }

    /** The node with this index. */
    public Node node(int index) {
        return new Node(result, index);
    }

    /**
     * Where progress fails: sets of nodes whose attacks keep the system among their states for
     * ever.
     */
    public List<List<Node>> endComponents() {
        int[] bounds = result.get(Native::resultEndComponents);
        List<List<Node>> all = new ArrayList<>();
        for (int i = 0; i < bounds.length; i += 2) {
            all.add(Node.all(result, IntStream.range(bounds[i], bounds[i + 1]).toArray()));
        }
        return all;
    }

    /** One root per initial state of the specification, all with one state of the system. */
    public List<Node> roots() {
        return Node.all(result, result.get(Native::resultRoots));
    }
}
