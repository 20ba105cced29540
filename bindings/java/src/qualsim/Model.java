package qualsim;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.LongUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * An immutable MDP or game. Choices are numbered from 0, state by state. Every array that it gives
 * is a copy, and every model that it gives is yours to close.
 */
public final class Model extends Resource {
    /** The action of choices that have none. It never synchronises, and its name is "". */
    public static final int UNNAMED_ACTION = 0;
    /** In the form with explicit turns, the proposition of Player-1 states. */
    public static final String TURN_PROPOSITION = "turn";
    /** In that form, the action of the one choice of a probabilistic or Player-2 state. */
    public static final String CHANCE_ACTION = "__chance__";

    Model(long address) {
        super(address, Native::modelFree);
    }

    /** Handles of their own for a lent native array of models. */
    static List<Model> copies(long models, long count) {
        return Arrays.stream(Glue.readAddresses(models, count))
                .mapToObj(lent -> new Model(Native.modelClone(lent)))
                .collect(Collectors.toUnmodifiableList());
    }

    /** Copies a host's model. */
    public static Model from(ModelCursor cursor) {
        return CursorReader.read(cursor);
    }

    /** Another handle to this model, which is closed on its own. It shares the storage. */
    public Model share() {
        return new Model(get(Native::modelClone));
    }

    /** What explanations call the model when it is a component, or "". */
    public String name() {
        return get(self -> Values.string(Native.modelName(self)));
    }

    /** Whether the model is an MDP or a game. */
    public Kind kind() {
        return Kind.values()[get(Native::modelKind) - 1];
    }

    /** The number of states, reachable or not. */
    public int stateCount() {
        return Values.count(get(Native::modelStateCount));
    }

    /** The number of choices of all states. */
    public int choiceCount() {
        return Values.count(get(Native::modelChoiceCount));
    }

    /** The number of successors of all choices. */
    public long transitionCount() {
        return get(Native::modelTransitionCount);
    }

    /** For a model from {@link #reduce}: per state of the original, the state it has become. */
    public int[] blocks() {
        return get(Native::modelBlocks);
    }

    /** The initial states, ascending. */
    public int[] initialStates() {
        return get(Native::modelInitialStates);
    }

    /** The name or the valuation of a state, or "". */
    public String stateName(int state) {
        return Values.string(this.<byte[]>get(self -> Native.modelStateName(self, state)));
    }

    /** The names of the actions, by index. The first is the unnamed one. */
    public List<String> actions() {
        return get(self
                -> Values.strings(IntStream.range(0, Values.count(Native.modelActionCount(self)))
                                          .mapToLong(action -> Native.modelActionName(self, action))
                                          .toArray()));
    }

    /** The names of the declared propositions, by index. */
    public List<String> propositions() {
        return get(self
                -> Values.strings(
                        IntStream.range(0, Values.count(Native.modelPropositionCount(self)))
                                .mapToLong(proposition
                                        -> Native.modelPropositionName(self, proposition))
                                .toArray()));
    }

    /** The name of an action. */
    public String actionName(int action) {
        return get(self -> Values.string(Native.modelActionName(self, action)));
    }

    /** The index of the action with this name, or -1. */
    public int findAction(String name) {
        try (Call call = new Call()) {
            return Native.modelFindAction(call.use(this), call.text(name));
        }
    }

    /** The index of the proposition with this name, or -1. */
    public int findProposition(String name) {
        try (Call call = new Call()) {
            return Native.modelFindProposition(call.use(this), call.text(name));
        }
    }

    /** The names of the players of a game that declares some, by index. */
    public List<String> players() {
        return get(self
                -> Values.strings(IntStream.range(0, Values.count(Native.modelPlayerCount(self)))
                                          .mapToLong(player -> Native.modelPlayerName(self, player))
                                          .toArray()));
    }

    /** The player who picks the choice in a state, if this is a stochastic game. */
    public OptionalInt owner(int state) {
        int player = get(self -> Native.modelOwner(self, state));
        return player < 0 ? OptionalInt.empty() : OptionalInt.of(player);
    }

    /** Whether a proposition holds in a state. */
    public boolean hasLabel(int state, int proposition) {
        return get(self -> Native.modelHasLabel(self, state, proposition));
    }

    /** The states in which a proposition holds. */
    public BitSet labelledStates(int proposition) {
        return Values.bits(get(self -> Native.modelLabelledStates(self, proposition)));
    }

    /** The choices of a state. */
    public int[] choices(int state) {
        long[] span = span(Native::modelStateOffsets, "state", state, stateCount());
        return IntStream.range(Values.count(span[0]), Values.count(span[1])).toArray();
    }

    /** The action of a choice. */
    public int action(int choice) {
        requireIndex("choice", choice, choiceCount());
        return ints(Native::modelChoiceActions, choice, 1)[0];
    }

    /** The successors of a choice: at least one, and none twice. */
    public int[] successors(int choice) {
        long[] span = span(Native::modelChoiceOffsets, "choice", choice, choiceCount());
        return ints(Native::modelTargets, span[0], span[1] - span[0]);
    }

    /** One probability per successor of a choice; none in a game, or if none were given. */
    public Optional<double[]> probabilities(int choice) {
        long[] span = span(Native::modelChoiceOffsets, "choice", choice, choiceCount());
        return probabilities(span[0], span[1] - span[0]);
    }

    /** Per state its first choice, and then the number of choices. */
    public int[] stateOffsets() {
        return ints(Native::modelStateOffsets, 0, stateCount() + 1L);
    }

    /** Per choice its first transition, and then the number of transitions. */
    public int[] choiceOffsets() {
        return ints(Native::modelChoiceOffsets, 0, choiceCount() + 1L);
    }

    /** Per choice its action. */
    public int[] choiceActions() {
        return ints(Native::modelChoiceActions, 0, choiceCount());
    }

    /** Per transition its successor. */
    public int[] targets() {
        return ints(Native::modelTargets, 0, transitionCount());
    }

    /** Per transition its probability; none in a game, or if none were given. */
    public Optional<double[]> probabilities() {
        return probabilities(0, transitionCount());
    }

    /** The same model under a name for explanations. */
    public Model withName(String name) {
        try (Call call = new Call()) {
            return new Model(Native.modelWithName(call.use(this), call.text(name)));
        }
    }

    /** The same model with Player 2 in the place of chance. */
    public Model asGame() {
        return new Model(get(Native::modelAsGame));
    }

    /** Renames actions, all at once. They may merge, and "" as a new name hides one. */
    public Model renameActions(Map<String, String> names) {
        return rename(Native::modelRenameActions, names);
    }

    /** Hides actions whatever their arguments, also within multi-actions. */
    public Model hideActions(Collection<String> actions) {
        try (Call call = new Call()) {
            Call.Items names = call.texts(actions);
            return new Model(Native.modelHideActions(call.use(this), names.address, names.count));
        }
    }

    /** Adds actions to the alphabet. One that no choice has blocks the components that have it. */
    public Model withActions(Collection<String> actions) {
        try (Call call = new Call()) {
            Call.Items names = call.texts(actions);
            return new Model(Native.modelWithActions(call.use(this), names.address, names.count));
        }
    }

    /** Renames propositions, all at once. Merged ones hold where any of them did. */
    public Model renamePropositions(Map<String, String> names) {
        return rename(Native::modelRenamePropositions, names);
    }

    /**
     * The smallest qualitatively bisimilar model, without probabilities. It can replace this one in
     * any check that observes no other proposition than the options do. With {@link
     * Options#preserve}, states are also merged if they differ only by silent steps.
     */
    public Model reduce(Options options, Budget budget) {
        try (Call call = new Call()) {
            long self = call.use(this);
            return new Model(Native.modelReduce(self, options.in(call), call.budget(budget)));
        }
    }

    /**
     * The model with one state per block, and for each choice of a member a choice to the blocks
     * of its successors. A proposition is kept if the members of each block agree on it.
     *
     * @param blocks per state its block, numbered from 0 without gaps
     */
    public Model quotient(int[] blocks, Budget budget) {
        return merge(Native::modelQuotient, blocks, budget);
    }

    /** A game: each block has one choice per action, to the blocks that some member reaches. */
    public Model simulationAbstraction(int[] blocks, Budget budget) {
        return merge(Native::modelSimulationAbstraction, blocks, budget);
    }

    /** The same, to the blocks that every member reaches. It is an error if there is none. */
    public Model alternatingAbstraction(int[] blocks, Budget budget) {
        return merge(Native::modelAlternatingAbstraction, blocks, budget);
    }

    /** Writes a file in the format that its extension names. */
    public void save(Path path) {
        save(path, null, null);
    }

    /**
     * Writes a file, whole or not at all. What the format cannot hold is refused, not dropped.
     *
     * @param format null for the one that the extension names
     */
    public void save(Path path, Format format, Budget budget) {
        try (Call call = new Call()) {
            long self = call.use(this);
            Native.modelSave(self, Values.code(format), call.path(path), call.budget(budget));
        }
    }

    /** The content of such a file. It is UTF-8, except for {@link Format#UMB}. */
    public byte[] write(Format format, Budget budget) {
        int code = Values.code(Objects.requireNonNull(format));
        try (Call call = new Call()) {
            return Native.modelWrite(call.use(this), code, call.budget(budget));
        }
    }

    private static void requireIndex(String what, int index, int count) {
        if (index < 0 || index >= count) {
            throw QualsimException.invalid(
                    "there is no " + what + " " + index + ": the model has " + count);
        }
    }

    private int[] ints(LongUnaryOperator array, long first, long count) {
        return get(self -> Glue.readInts(array.applyAsLong(self), first, count));
    }

    /** Where a row begins and ends. Offsets are unsigned. */
    private long[] span(LongUnaryOperator offsets, String what, int row, int rows) {
        requireIndex(what, row, rows);
        return Arrays.stream(ints(offsets, row, 2)).mapToLong(Integer::toUnsignedLong).toArray();
    }

    private Optional<double[]> probabilities(long first, long count) {
        return get(self -> {
            long all = Native.modelProbabilities(self);
            return all == 0 ? Optional.empty() : Optional.of(Glue.readDoubles(all, first, count));
        });
    }

    private Model rename(Renamer renamer, Map<String, String> names) {
        // A copy cannot change between reading its keys and its values.
        Map<String, String> pairs = new LinkedHashMap<>(names);
        try (Call call = new Call()) {
            Call.Items from = call.texts(pairs.keySet());
            Call.Items to = call.texts(pairs.values());
            return new Model(renamer.apply(call.use(this), from.address, to.address, from.count));
        }
    }

    private Model merge(Merger merger, int[] blocks, Budget budget) {
        try (Call call = new Call()) {
            long self = call.use(this);
            return new Model(
                    merger.apply(self, call.ints(blocks), blocks.length, call.budget(budget)));
        }
    }

    private interface Renamer {
        long apply(long self, long from, long to, int count);
    }

    private interface Merger {
        long apply(long self, long blocks, int count, long budget);
    }
}
