package qualsim;

import java.util.BitSet;
import java.util.Objects;

/** Collects the parts of a model, in any order. A call that fails leaves it as it was. */
public final class ModelBuilder extends Resource {
    /** An empty builder. */
    public ModelBuilder(Kind kind) {
        super(create(Objects.requireNonNull(kind)), Native::builderFree);
    }

    /** A builder that holds a copy of a model, with the same indices. */
    public ModelBuilder(Model model) {
        super(model.get(Native::builderFromModel), Native::builderFree);
    }

    private static long create(Kind kind) {
        Loader.load();
        return Native.builderNew(Values.code(kind));
    }

    /** The kind of model being built. */
    public Kind kind() {
        return Kind.values()[get(Native::builderKind) - 1];
    }

    /** The number of states so far. */
    public int stateCount() {
        return Values.count(get(Native::builderStateCount));
    }

    /** Adds a state, and gives its index. */
    public int addState() {
        return get(self -> Native.builderAddState(self, 0));
    }

    /** Adds a state with a name for explanations, and gives its index. */
    public int addState(String name) {
        try (Call call = new Call()) {
            return Native.builderAddState(call.use(this), call.text(name));
        }
    }

    /** Adds states, and gives the index of the first. */
    public int addStates(int count) {
        if (count < 0) {
            throw QualsimException.invalid("cannot add " + count + " states");
        }
        return get(self -> Native.builderAddStates(self, count));
    }

    /** Names a state, or renames it. Names need not be distinct. */
    public ModelBuilder setStateName(int state, String name) {
        try (Call call = new Call()) {
            Native.builderSetStateName(call.use(this), state, call.text(name));
        }
        return this;
    }

    /** Makes a state initial. */
    public ModelBuilder addInitialState(int state) {
        run(self -> Native.builderAddInitialState(self, state));
        return this;
    }

    /** Gives the index of an action, and puts it in the alphabet if it is new, used or not. */
    public int action(String name) {
        try (Call call = new Call()) {
            return Native.builderAction(call.use(this), call.text(name));
        }
    }

    /** Gives the index of a proposition, and declares it if it is new. */
    public int proposition(String name) {
        try (Call call = new Call()) {
            return Native.builderProposition(call.use(this), call.text(name));
        }
    }

    /**
     * Gives the index of a player, and declares it if it is new. That makes an MDP a stochastic
     * game, in which the first player owns each state that is given to no other.
     */
    public int player(String name) {
        try (Call call = new Call()) {
            return Native.builderPlayer(call.use(this), call.text(name));
        }
    }

    /** Gives a state to a player, who picks its choice. */
    public ModelBuilder setOwner(int state, int player) {
        try (Call call = new Call()) {
            Native.builderSetOwner(call.use(this), state, player);
        }
        return this;
    }

    /** Makes a proposition hold in a state. */
    public ModelBuilder label(int state, int proposition) {
        run(self -> Native.builderLabel(self, state, proposition));
        return this;
    }

    /** Makes a proposition hold in some states. */
    public ModelBuilder label(BitSet states, int proposition) {
        run(self -> Glue.builderLabelAll(self, states.toLongArray(), proposition));
        return this;
    }

    /** Adds a choice of a game, or one of an MDP whose successors are equally likely. */
    public ModelBuilder addChoice(int state, int action, int... successors) {
        return addChoice(state, action, successors, null);
    }

    /**
     * Adds a choice. Repeated successors are merged, and those of probability 0 left out.
     *
     * @param probabilities one per successor, whose sum is within 1e-5 of 1; or null
     */
    public ModelBuilder addChoice(int state, int action, int[] successors, double[] probabilities) {
        matchProbabilities(probabilities, successors.length);
        run(self -> Glue.builderAddChoice(self, state, action, successors, probabilities));
        return this;
    }

    /**
     * Adds a Player-1 state of the form with explicit turns, and gives its index. It has
     * {@link Model#TURN_PROPOSITION}. Give it choices with one successor each.
     */
    public int addPlayerState() {
        return get(Native::builderAddPlayerState);
    }

    /**
     * Gives a probabilistic or Player-2 state of that form its one choice, under
     * {@link Model#CHANCE_ACTION}.
     *
     * @param probabilities one per successor, or null
     */
    public ModelBuilder addChanceChoice(int state, int[] successors, double[] probabilities) {
        matchProbabilities(probabilities, successors.length);
        run(self -> Glue.builderAddChanceChoice(self, state, successors, probabilities));
        return this;
    }

    /** Has the targets of later arrays counted from state 0, so that they can be one layer each. */
    public void setAbsoluteTargets(boolean on) {
        run(self -> Native.builderSetAbsoluteTargets(self, Values.flag(on)));
    }

    /**
     * Adds states with their choices from sparse arrays, as PRISM holds them. No thread may
     * change them meanwhile.
     *
     * @param stateOffsets per state its first choice, and then the number of choices
     * @param choiceOffsets per choice its first target, and then the number of targets
     * @param targets the successors, counted from the first state of these arrays
     * @param probabilities one per target, or null
     * @param actions one per choice, from {@link #action}; or null if all are unnamed
     * @return the index of the first new state
     */
    public int addArrays(int[] stateOffsets, int[] choiceOffsets, int[] targets,
            double[] probabilities, int[] actions) {
        matchOffsets(stateOffsets.length, choiceOffsets.length, actions);
        matchProbabilities(probabilities, targets.length);
        return get(self
                -> Glue.builderAddArrays32(
                        self, stateOffsets, choiceOffsets, targets, probabilities, actions));
    }

    /** The same with 64-bit indices. */
    public int addArrays(long[] stateOffsets, long[] choiceOffsets, long[] targets,
            double[] probabilities, int[] actions) {
        matchOffsets(stateOffsets.length, choiceOffsets.length, actions);
        matchProbabilities(probabilities, targets.length);
        return get(self
                -> Glue.builderAddArrays64(
                        self, stateOffsets, choiceOffsets, targets, probabilities, actions));
    }

    /** Makes the model, which needs an initial state, and leaves the builder empty. */
    public Model finish() {
        return new Model(get(Native::builderFinish));
    }

    // C cannot see the length of an array, so these two keep it from reading past one.

    private static void matchProbabilities(double[] probabilities, int successors) {
        if (probabilities != null && probabilities.length != successors) {
            throw QualsimException.invalid(
                    probabilities.length + " probabilities for " + successors + " successors");
        }
    }

    private static void matchOffsets(int stateOffsets, int choiceOffsets, int[] actions) {
        if (stateOffsets == 0 || choiceOffsets == 0) {
            throw QualsimException.invalid("offsets need one entry per row and one more");
        }
        if (actions != null && actions.length != choiceOffsets - 1) {
            throw QualsimException.invalid(
                    actions.length + " actions for " + (choiceOffsets - 1) + " choices");
        }
    }
}
