import java.io.IOException;
import java.util.List;
import java.util.OptionalInt;
import qualsim.*;

/** Components that are given by callbacks. */
final class Generators {
    /** Counts to 3, where it stays, and may fall back on the way. */
    static class Counter implements Generator {
        Declaration kept;

        @Override
        public void declare(Declaration to) {
            kept = to;
            int x = to.addSlot("x", 0, 3);
            to.addBooleanSlot("moved");
            to.addInitialState(0, 0);
            to.addGroup("up", new int[] {x}, new int[] {0, 1});
            to.addAction(0, "rest");
            to.addLabel("top", new int[] {x});
        }

        @Override
        public void choices(int group, int[] state, Sink sink) throws Exception {
            if (state[0] < 3) {
                sink.addChoice(new int[][] {{state[0] + 1, 1}, {0, 1}}, new double[] {0.75, 0.25});
            } else {
                sink.setAction(1);
                sink.addSuccessor(state);
            }
        }

        @Override
        public boolean holds(int label, int[] state) {
            return state[0] == 3;
        }
    }

    private static final Composition NEVER = Composition.of(Program.parse("never",
            "module never y : bool; [] true -> true; endmodule label \"top\" = y;",
            new LoadOptions(), null));

    public static void main(String[] arguments) {
        answers();
        exceptions();
        players();
        layers();
    }

    private static void layers() {
        ModelBuilder builder = new ModelBuilder(Kind.MDP);
        builder.setAbsoluteTargets(true);
        int[] one = {0, 1};
        builder.addInitialState(builder.addArrays(one, one, new int[] {1}, null, null));
        Expect.invalid("unknown successor 1", builder::finish);
        builder.addArrays(one, one, new int[] {0}, null, null);
        Expect.equal(builder.finish().transitionCount(), 2L);
    }

    private static void answers() {
        Counter counter = new Counter();
        Model whole = Composition.of(counter).explore(new Options(), null);
        Expect.equal(
                List.of(whole.stateCount(), whole.stateName(1)), List.of(5, "x=1, moved=true"));
        Expect.thrown(IllegalStateException.class, () -> counter.kept.addGroup("late"));

        Options options = new Options().evidence(Evidence.COUNTEREXAMPLE);
        Result result = Qualsim.check(Composition.of(new Counter()), NEVER, options, null);
        System.gc();
        Node root = result.counterexample().orElseThrow().roots().get(0);
        StateValues start = root.values(null);
        Expect.equal(start.names(), List.of("x", "moved"));
        Expect.ints(start.values(), 0, 0);
        StateValues.Cause cause = start.moves().get(0);
        Expect.equal(List.of(cause.component(), cause.module(), cause.group()),
                List.of(0, "generator", OptionalInt.of(0)));
        Expect.that(cause.line().isEmpty(), cause);
        Expect.equal(root.specValues().names(), List.of("y"));

        Report report = PropertyList.parseFormula("A [G x<2]; E [G x<2]", null)
                                .evaluate(Composition.of(counter), new Options(), null);
        PropertyResult safety = report.results().get(0);
        Expect.ints(safety.values(safety.path()[2], null).values(), 2, 1);
        Expect.that(safety.loop().length == 0 && report.results().get(1).loop().length > 0, report);
    }

    private static void check(Exception failure, int... successor) {
        Generator broken = new Counter() {
            @Override
            public void choices(int group, int[] state, Sink sink) throws Exception {
                sink.addSuccessor(successor);
                throw failure;
            }
        };
        Qualsim.check(Composition.of(broken), NEVER, new Options(), null);
    }

    private static void exceptions() {
        Exception own = new ArithmeticException();
        Expect.that(Expect.thrown(ArithmeticException.class, () -> check(own, 0, 0)) == own, own);
        Exception checked = new IOException("full");
        Throwable wrapper = Expect.refused(
                QualsimException.Status.CALLBACK, "full", () -> check(checked, 0, 0));
        Expect.that(wrapper.getCause() == checked, wrapper);
        Expect.invalid("2 values", () -> check(own, 0));
    }

    private static void players() {
        Generator game = new Generator() {
            @Override
            public void declare(Declaration to) {
                to.addSlot("turn", 0, 1);
                to.addInitialState(0);
                to.addGroup("");
                to.addPlayer("left");
                to.addPlayer("right");
            }

            @Override
            public void choices(int group, int[] state, Sink sink) {
                sink.setPlayer(1);
                sink.addSuccessor(0);
                sink.setPlayer(state[0]);
                sink.addSuccessor(1);
            }
        };
        Expect.refused(QualsimException.Status.SYNTAX, "another player",
                () -> Composition.of(game).explore(new Options(), null));
    }
}
