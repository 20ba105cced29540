import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import qualsim.*;

/** The models that the scenarios share. */
final class Samples {
    private Samples() {}

    /** Sends until the link confirms, and is then done. */
    static Model sender() {
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            int sending = builder.addState("sending");
            int done = builder.addState("finished");
            return builder.addInitialState(sending)
                    .label(done, builder.proposition("done"))
                    .addChoice(sending, builder.action("send"), sending)
                    .addChoice(sending, builder.action("confirm"), done)
                    .addChoice(done, Model.UNNAMED_ACTION, done)
                    .finish();
        }
    }

    /** Loses messages by chance, and if it is not fair also at will: that is its choice 1. */
    static Model link(boolean fair) {
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            builder.addInitialState(builder.addStates(2));
            builder.addChoice(0, builder.action("send"), new int[] {0, 1}, new double[] {0.1, 0.9});
            if (!fair) {
                builder.addChoice(0, builder.action("send"), 0);
            }
            return builder.addChoice(1, builder.action("confirm"), 0).finish();
        }
    }

    /** Done with probability 1. */
    static Model spec() {
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            return builder.addInitialState(builder.addStates(3))
                    .label(2, builder.proposition("done"))
                    .addChoice(0, Model.UNNAMED_ACTION, 0, 1)
                    .addChoice(1, Model.UNNAMED_ACTION, 2)
                    .finish();
        }
    }

    /** Independent switches. Sixty of them have more states than any run can explore. */
    static List<Model> switches(int count) {
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            int flip = builder.action("flip");
            builder.proposition("done");
            builder.addInitialState(builder.addStates(2))
                    .addChoice(0, flip, 1)
                    .addChoice(1, flip, 0);
            try (Model one = builder.finish()) {
                return IntStream.range(0, count)
                        .mapToObj(i -> one.renameActions(Map.of("flip", "flip" + i)))
                        .collect(Collectors.toList());
            }
        }
    }

    /** Options under which a check of switches against {@link #spec} explores all their states. */
    static Options exhaustive() {
        return new Options().silentOutsideSpec(true).method(Method.MONOLITHIC);
    }
}
