import java.util.BitSet;
import java.util.List;
import java.util.Map;
import qualsim.*;

/** The ways of handing over a model that docs/java.md names. */
final class Manual {
    public static void main(String[] arguments) {
        Expect.equal(Qualsim.version(), Qualsim.class.getPackage().getImplementationVersion());
        byte[] two =
                "mdp module a x : bool; endmodule module b y : bool; endmodule label \"same\" = x = y;"
                        .getBytes(java.nio.charset.StandardCharsets.UTF_8);
        Expect.equal(Qualsim.load("two", two, new LoadOptions(), null).components().size(), 1);
        Expect.equal(Qualsim.load("two", two, new LoadOptions().observe(List.of()), null)
                             .components()
                             .size(),
                2);
        try (Model coin = coin(); Formula heads = Formula.parse("P>=1 [F \"heads\"]")) {
            Expect.that(heads.evaluate(coin).holds(), "coin");
            Model ladder = Model.from(new Ladder());
            Expect.equal(List.of(ladder.stateCount(), ladder.choiceCount()), List.of(100, 198));
            Expect.equal(ladder.actions(), List.of("", "fall", "climb"));
            Expect.ints(ladder.choices(99));
            Expect.ints(ladder.successors(196), 0, 99);
            Expect.equal(ladder.probabilities(196).orElseThrow(), new double[] {0.25, 0.75});
            Expect.equal(ladder.action(197), Model.UNNAMED_ACTION);
            Expect.equal(ladder.stateName(7), "(7)");
            Expect.equal(ladder.labelledStates(ladder.findProposition("top")).toString(), "{99}");
        }
    }

    /** State 0 tosses until it reaches state 1, which has no choice. */
    static Model coin() {
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            int[] stateOffsets = {0, 1, 1}, choiceOffsets = {0, 2}, targets = {0, 1};
            int[] actions = {builder.action("toss")};
            builder.addArrays(
                    stateOffsets, choiceOffsets, targets, new double[] {0.5, 0.5}, actions);
            return builder.addInitialState(0).label(1, builder.proposition("heads")).finish();
        }
    }

    /** A hundred rungs. Each but the last can be climbed or rested on. */
    static final class Ladder implements ModelCursor {
        public int getNumStates() {
            return 100;
        }
        public Iterable<Integer> getInitialStates() {
            return List.of(0);
        }
        public int getNumChoices(int s) {
            return s == 99 ? 0 : 2;
        }
        public List<?> getActions() {
            return java.util.Arrays.asList(null, "fall");
        }
        public Object getAction(int s, int i) {
            return i == 0 ? new StringBuilder("climb") : null;
        }
        public Object getStateName(int s) {
            return "(" + s + ")";
        }

        public void getTransitions(int s, int i, Transitions out) {
            if (i == 0) {
                out.add(0, 0.25);
                out.add(s + 1, 0.75);
            } else {
                out.add(s, 1.0);
            }
        }

        public Map<String, BitSet> getLabels() {
            BitSet top = new BitSet();
            top.set(99);
            return Map.of("top", top);
        }
    }
}
