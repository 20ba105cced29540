import java.lang.management.ManagementFactory;
import java.util.Locale;
import qualsim.Kind;
import qualsim.Model;
import qualsim.ModelBuilder;

/** The measurement of handover.c, on the same model, from Java. */
final class Handover {
    private static final int STATES = 2_000_000, CHOICES = 2 * STATES, TRANSITIONS = 5 * STATES;
    private static final int ROUNDS = 9, LIMIT = 10;

    private final int[] stateOffsets = new int[STATES + 1];
    private final int[] choiceOffsets = new int[CHOICES + 1];
    private final int[] targets = new int[TRANSITIONS];
    private final double[] probabilities = new double[TRANSITIONS];
    private final int[] actions = new int[CHOICES];
    /** Volatile, so that the compiler cannot leave the copies out. */
    private volatile Object[] copies;

    private Handover() {
        for (int state = 0; state <= STATES; state++) {
            stateOffsets[state] = 2 * state;
        }
        for (int choice = 0, next = 0; choice < CHOICES; choice++) {
            actions[choice] = choice % 2;
            for (int count = 2 + choice % 2, i = 0; i < count; i++, next++) {
                targets[next] = (int) (next * 2654435761L % STATES);
                probabilities[next] = 1.0 / count;
            }
            choiceOffsets[choice + 1] = next;
        }
    }

    private static long now() {
        return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
    }

    private long copy() {
        long start = now();
        copies = new Object[] {stateOffsets.clone(), choiceOffsets.clone(), targets.clone(),
                probabilities.clone(), actions.clone()};
        long time = now() - start;
        copies = null;
        return time;
    }

    private long handOver() {
        long start = now();
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            builder.action("step");
            builder.addArrays(stateOffsets, choiceOffsets, targets, probabilities, actions);
            try (Model model = builder.addInitialState(0).finish()) {
                if (model.transitionCount() != TRANSITIONS) {
                    throw new AssertionError("the model was not built");
                }
                return now() - start;
            }
        }
    }

    public static void main(String[] arguments) {
        Handover host = new Handover();
        long copying = Long.MAX_VALUE, handing = Long.MAX_VALUE;
        for (int round = 0; round < ROUNDS; round++) {
            copying = Math.min(copying, host.copy());
            handing = Math.min(handing, host.handOver());
        }
        System.out.printf(Locale.ROOT, "Java: copy %.1f ms, hand-over %.1f ms, ratio %.1f%n",
                copying / 1e6, handing / 1e6, (double) handing / copying);
        System.exit(handing > LIMIT * copying ? 1 : 0);
    }
}
