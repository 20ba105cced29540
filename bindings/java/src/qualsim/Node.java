package qualsim;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A pair of states in a {@link Counterexample}, and how the adversary wins there. */
public final class Node {
    /** How the adversary wins. */
    public enum Attack {
        // Generated from qualsim.h by tests/capi/generated; do not edit it.
        /** The observed propositions differ. The node has no moves and no parts. */
        PROPOSITIONS,
        /** The system makes the node's moves. Its parts defeat every answer, if there is any. */
        CHOICE,
        /** The system takes the loop that a deadlock gets. Parts are as for a choice. */
        DEADLOCK,
    }

    /** Which half of the relation an answer breaks. */
    public enum Side {
        // Generated from qualsim.h by tests/capi/generated; do not edit it.
        /** An outcome of the system matches no outcome of the answer: one child for each of those. */
        FORTH,
        /** An outcome of the answer matches no outcome of the system: one child for each of those. */
        BACK,
    }

    /** What the specification answers with. */
    public enum Answer {
        // Generated from qualsim.h by tests/capi/generated; do not edit it.
        /** One choice of the specification. */
        CHOICE,
        /** Standing still: for a silent action, or by the loop that a deadlock gets. */
        STAY,
        /** All answers at once, as plain simulation allows. */
        ANY,
    }

    private final Result result;
    private final int index;
    private final int[] systemState;
    private final int specState;
    private final Attack attack;
    private final boolean reversed;
    private final int moveCount;
    private final int partCount;

    Node(Result result, int index) {
        this.result = result;
        this.index = index;
        try (Call call = new Call()) {
            long self = call.use(result);
            long[] outputs = Native.resultNode(self, index);
            systemState = Glue.readInts(outputs[0], 0, Native.resultComponentCount(self));
            specState = (int) outputs[1];
            attack = Attack.values()[(int) outputs[2]];
            reversed = Native.resultNodeIsReversed(self, index);
            moveCount = Values.count(outputs[3]);
            partCount = Values.count(outputs[4]);
        }
    }

    static List<Node> all(Result result, int[] indices) {
        return list(indices.length, i -> new Node(result, indices[i]));
    }

    private static <T> List<T> list(int count, IntFunction<T> item) {
        return IntStream.range(0, count).mapToObj(item).collect(Collectors.toUnmodifiableList());
    }

    /** The node's index in its counterexample. */
    public int index() {
        return index;
    }

    /** One state per component. */
    public int[] systemState() {
        return systemState.clone();
    }

    /** The state of the specification. */
    public int specState() {
        return specState;
    }

    /** Under equivalence: whether the specification attacks here, and the system answers. */
    public boolean isReversed() {
        return reversed;
    }

    /** How the adversary wins. */
    public Attack attack() {
        return attack;
    }

    /** The components that take part in the system's choice. */
    public List<Move> moves() {
        return result.get(self ->
                list(moveCount, i -> new Move(Native.resultMove(self, index, i))));
    }

    /** The system's state by its variables, and the moves as groups and commands. */
    public StateValues values(Budget budget) {
        try (Call call = new Call()) {
            return new StateValues(
                    Native.resultNodeValues(call.use(result), index, call.budget(budget)));
        }
    }

    /** The specification's state by its variables. */
    public StateValues specValues() {
        return result.get(self -> new StateValues(Native.resultNodeSpecValues(self, index)));
    }

    /** The defeats of the specification's answers. */
    public List<Part> parts() {
        return result.get(self ->
                list(partCount, i -> new Part(result, Native.resultPart(self, index, i))));
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Node
                && ((Node) other).result == result
                && ((Node) other).index == index;
    }

    @Override
    public int hashCode() {
        return index;
    }

    @Override
    public String toString() {
        return "node " + index + ": " + Arrays.toString(systemState) + " against " + specState;
    }

    /** A component's share of the system's choice. */
    public static final class Move {
        private final int component;
        private final int choice;

        private Move(long[] outputs) {
            component = (int) outputs[0];
            choice = (int) outputs[1];
        }

        /** The component's position in the system. */
        public int component() {
            return component;
        }

        /** Its own choice. */
        public int choice() {
            return choice;
        }
    }

    /** The defeat of one answer, or of all at once. */
    public static final class Part {
        private final Result result;
        private final Side side;
        private final Answer answer;
        private final int choice;
        private final int[] children;

        private Part(Result result, long[] outputs) {
            this.result = result;
            side = Side.values()[(int) outputs[0]];
            answer = Answer.values()[(int) outputs[1]];
            choice = (int) outputs[2];
            children = Glue.readInts(outputs[3], 0, outputs[4]);
        }

        /** Which half of the relation is broken. */
        public Side side() {
            return side;
        }

        /** What the specification answers with. */
        public Answer answer() {
            return answer;
        }

        /** The specification's choice for {@link Answer#CHOICE}, otherwise -1. */
        public int choice() {
            return choice;
        }

        /** The nodes that the play may go on to: at least one. */
        public List<Node> children() {
            return all(result, children);
        }
    }
}
