package qualsim;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** Gathers what a cursor gives into arrays, so that it crosses to native code in one call. */
final class CursorReader implements ModelCursor.Transitions {
    private static final int MAX_LENGTH = Integer.MAX_VALUE - 8;

    private final ModelBuilder builder;
    private final Map<String, Integer> knownActions = new HashMap<>();
    private int[] choiceOffsets = new int[16];
    private int[] actions = new int[16];
    private int choices;
    private int[] targets = new int[16];
    /** Null in a game. */
    private double[] probabilities;
    private int transitions;

    private CursorReader(ModelBuilder builder) {
        this.builder = builder;
        probabilities = builder.kind() == Kind.MDP ? new double[targets.length] : null;
    }

    static Model read(ModelCursor cursor) {
        try (ModelBuilder builder = new ModelBuilder(cursor.getKind())) {
            int states = cursor.getNumStates();
            if (states < 0 || states >= MAX_LENGTH) {
                throw QualsimException.invalid("a cursor cannot have " + states + " states");
            }
            new CursorReader(builder).readChoices(cursor, states);
            for (int state = 0; state < states; state++) {
                stopIfInterrupted();
                Object name = cursor.getStateName(state);
                if (name != null) {
                    builder.setStateName(state, name.toString());
                }
            }
            cursor.getInitialStates().forEach(builder::addInitialState);
            cursor.getLabels().forEach(
                    (name, set) -> builder.label(set, builder.proposition(name)));
            return builder.finish();
        }
    }

    private void readChoices(ModelCursor cursor, int states) {
        cursor.getActions().forEach(this::action);
        int[] stateOffsets = new int[states + 1];
        for (int state = 0; state < states; state++) {
            stopIfInterrupted();
            for (int choice = 0, count = cursor.getNumChoices(state); choice < count; choice++) {
                if (choices + 1 == choiceOffsets.length) {
                    choiceOffsets = Arrays.copyOf(choiceOffsets, longer(choiceOffsets.length));
                    actions = Arrays.copyOf(actions, choiceOffsets.length);
                }
                actions[choices] = action(cursor.getAction(state, choice));
                cursor.getTransitions(state, choice, this);
                choiceOffsets[++choices] = transitions;
            }
            stateOffsets[state + 1] = choices;
        }
        // One at a time, so that each longer array can be collected before the next is copied.
        choiceOffsets = Arrays.copyOf(choiceOffsets, choices + 1);
        actions = Arrays.copyOf(actions, choices);
        resizeTransitions(transitions);
        builder.addArrays(stateOffsets, choiceOffsets, targets, probabilities, actions);
    }

    @Override
    public void add(int target, double probability) {
        if (transitions == targets.length) {
            resizeTransitions(longer(transitions));
        }
        if (probabilities != null) {
            probabilities[transitions] = probability;
        }
        targets[transitions++] = target;
    }

    private int action(Object action) {
        return action == null ? Model.UNNAMED_ACTION
                              : knownActions.computeIfAbsent(action.toString(), builder::action);
    }

    private void resizeTransitions(int length) {
        targets = Arrays.copyOf(targets, length);
        probabilities = probabilities == null ? null : Arrays.copyOf(probabilities, length);
    }

    private static int longer(int length) {
        if (length >= MAX_LENGTH) {
            throw new QualsimException(
                    QualsimException.Status.TOO_LARGE, "the model is too large for Java's arrays");
        }
        return (int) Math.min(2L * length + 16, MAX_LENGTH);
    }

    private static void stopIfInterrupted() {
        if (Thread.currentThread().isInterrupted()) {
            throw QualsimException.interrupted();
        }
    }
}
