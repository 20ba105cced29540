package qualsim;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ObjLongConsumer;

/**
 * Options for a check, a largest relation, a reduction or a formula. A call reads them when it
 * begins, so threads can share options that none of them changes.
 */
public final class Options {
    private Kind kind;
    private Relation relation = Relation.COMBINED;
    private final Map<String, String> labels = new LinkedHashMap<>();
    private final Map<String, String> specLabels = new LinkedHashMap<>();
    private List<String> observed;
    private Preserve preserve;
    private boolean fair;
    private boolean equivalent;
    private int actions;
    private List<String> silent = List.of();
    private boolean silentOutsideSpec;
    private List<String> hidden = List.of();
    private List<String> player1 = List.of();
    private final List<String> allowed = new ArrayList<>();
    private boolean strict;
    private Deadlock deadlock;
    private Method method = Method.AUTO;
    private int split = -1;
    private List<String> order = List.of();
    private int threads = 1;
    private List<String> modules = List.of();
    private ObjLongConsumer<Call> start = (call, self) -> {};
    private boolean keepOrder;
    private boolean inStep;
    private Abstraction abstraction = Abstraction.QUOTIENT;
    private Evidence evidence = Evidence.NONE;
    private boolean initialOnly;
    private final Map<String, String> constants = new LinkedHashMap<>();
    private final List<String> properties = new ArrayList<>();
    private Witnesses witnesses = Witnesses.SUMMARY;

    /** The defaults. */
    public Options() {}

    /** Reads all models as this kind. With null, the default, they must agree on one. */
    public Options kind(Kind kind) {
        this.kind = kind;
        return this;
    }

    /** Sets the relation to decide. The default is {@link Relation#COMBINED}. */
    public Options relation(Relation relation) {
        this.relation = Objects.requireNonNull(relation);
        return this;
    }

    /**
     * Defines a proposition of the system by a Boolean expression over its variables, constants,
     * formulas and quoted labels, such as {@code "p1>9 & p2>9"}.
     */
    public Options label(String name, String expression) {
        labels.put(Objects.requireNonNull(name), Objects.requireNonNull(expression));
        return this;
    }

    /** The same for the specification. */
    public Options specLabel(String name, String expression) {
        specLabels.put(Objects.requireNonNull(name), Objects.requireNonNull(expression));
        return this;
    }

    /**
     * Observes just these propositions, which may be none, and matches these variables by value.
     * By default the labels defined here are observed, or if there are none, all that any model
     * declares except {@code init} and {@code deadlock}.
     */
    public Options observe(Collection<String> propositions) {
        observed = List.copyOf(propositions);
        return this;
    }

    /** The same as {@link #observe(Collection)}. */
    public Options observe(String... propositions) {
        return observe(List.of(propositions));
    }

    /** Lets both sides take silent steps. With null, the default, step matches step. */
    public Options preserve(Preserve preserve) {
        this.preserve = preserve;
        return this;
    }

    /** Asks for one relation that holds in both directions. */
    public Options equivalent(boolean on) {
        equivalent = on;
        return this;
    }

    /** Lets only fair schedulers count. A check needs {@link Preserve#PROGRESS} for that. */
    public Options fair(boolean on) {
        fair = on;
        return this;
    }

    /**
     * Sets whether actions are observed. By default they are when no proposition is, or the
     * specification has only actions.
     */
    public Options observeActions(boolean observe) {
        actions = observe ? 1 : 2;
        return this;
    }

    /** Sets the actions that the specification may answer by standing still; "" is the unnamed. */
    public Options silent(Collection<String> actions) {
        silent = List.copyOf(actions);
        return this;
    }

    /** For the symbolic method: the variables and modules that go on top of the diagrams. */
    public Options order(Collection<String> names) {
        order = List.copyOf(names);
        return this;
    }

    /** The same as {@link #silent(Collection)}. */
    public Options silent(String... actions) {
        return silent(List.of(actions));
    }

    /** Also makes the unnamed action and all outside the specification's alphabet silent. */
    public Options silentOutsideSpec(boolean on) {
        silentOutsideSpec = on;
        return this;
    }

    /**
     * Names the players who count as Player 1 in stochastic games, each by its name or its number
     * from 1. The others are Player 2. By default it is the system's first.
     */
    public Options player1(String... players) {
        player1 = List.of(players);
        return this;
    }

    /**
     * Hides actions on both sides, whatever their arguments and also within multi-actions.
     * Components still synchronise on the full names.
     */
    public Options hide(Collection<String> actions) {
        hidden = List.copyOf(actions);
        return this;
    }

    /** The same as {@link #hide(Collection)}. */
    public Options hide(String... actions) {
        return hide(List.of(actions));
    }

    /**
     * Makes the doubts of these names warnings, or every one for "all". Others refuse a question.
     */
    public Options allow(String... doubts) {
        allowed.addAll(List.of(doubts));
        return this;
    }

    /** Refuses a question that would get a warning, also one from loading. */
    public Options strict(boolean on) {
        strict = on;
        return this;
    }

    /** With null, the default, deadlocks loop, except for plain simulation with actions. */
    public Options deadlock(Deadlock deadlock) {
        this.deadlock = deadlock;
        return this;
    }

    /** Sets the method. The default is {@link Method#AUTO}. */
    public Options method(Method method) {
        this.method = Objects.requireNonNull(method);
        return this;
    }

    /**
     * Sets how many threads may work at once, each on an engine of its own; 0 for one per core.
     * With the default of 1 no thread is started, and every run gives the same result.
     */
    public Options threads(int count) {
        if (count < 0) {
            throw QualsimException.invalid("the number of threads is " + count + ", not 0 or more");
        }
        threads = count;
        return this;
    }

    /**
     * For assume-guarantee: the first {@code count} components stay exact, and the rest are
     * abstracted as one. With -1, the default, they are abstracted in a chain.
     */
    public Options split(int count) {
        if (count < -1) {
            throw QualsimException.invalid("the split is " + count + ", not -1 or more");
        }
        split = count;
        return this;
    }

    /** Checks only these modules, in every context, against the specification as an assumption. */
    public Options modules(Collection<String> names) {
        modules = List.copyOf(names);
        return this;
    }

    /**
     * Lets checks start from an earlier result, which must be open when they begin. A stale one
     * costs time, and never changes the verdict.
     */
    public Options startFrom(Result result) {
        Objects.requireNonNull(result);
        start = (call, self) -> Native.optionsStartFromResult(self, call.use(result));
        return this;
    }

    /** The same from a certificate, which is not trusted. */
    public Options startFrom(byte[] certificate) {
        byte[] copy = certificate.clone();
        start = (call, self)
                -> Native.optionsStartFromCertificate(
                        self, call.text("certificate"), call.bytes(copy), copy.length);
        return this;
    }

    /** For assume-guarantee: chains the components as they are given, not by what they share. */
    public Options keepOrder(boolean on) {
        keepOrder = on;
        return this;
    }

    /** Where both sides are programs: runs them in step, and never lists the specification. */
    public Options inStep(boolean on) {
        inStep = on;
        return this;
    }

    /** For assume-guarantee: sets the abstraction. The default is {@link Abstraction#QUOTIENT}. */
    public Options abstraction(Abstraction abstraction) {
        this.abstraction = Objects.requireNonNull(abstraction);
        return this;
    }

    /** Sets which evidence a check builds. The default is {@link Evidence#NONE}. */
    public Options evidence(Evidence evidence) {
        this.evidence = Objects.requireNonNull(evidence);
        return this;
    }

    /** For formulas: decides the initial states only, which is much faster for a deep one. */
    public Options initialOnly(boolean on) {
        initialOnly = on;
        return this;
    }

    /** For properties: gives a value to a constant that they leave open. */
    public Options constant(String name, String value) {
        constants.put(Objects.requireNonNull(name), Objects.requireNonNull(value));
        return this;
    }

    /**
     * For properties: chooses one, by its name or its number from 1. By default all are evaluated.
     */
    public Options property(String name) {
        properties.add(Objects.requireNonNull(name));
        return this;
    }

    /** For properties: how far their witnesses are followed. */
    public Options witnesses(Witnesses extent) {
        witnesses = Objects.requireNonNull(extent);
        return this;
    }

    /** A native copy that lasts as long as the call. */
    long in(Call call) {
        long self = call.own(Native.optionsNew(), Native::optionsFree);
        Native.optionsSetKind(self, Values.code(kind));
        Native.optionsSetRelation(self, relation.ordinal());
        labels.forEach(
                (name, text) -> Native.optionsAddLabel(self, call.text(name), call.text(text)));
        specLabels.forEach(
                (name, text) -> Native.optionsAddSpecLabel(self, call.text(name), call.text(text)));
        if (observed != null) {
            Call.Items names = call.texts(observed);
            Native.optionsSetObserve(self, names.address, names.count);
        }
        Native.optionsSetPreserve(self, Values.code(preserve));
        Native.optionsSetFair(self, Values.flag(fair));
        Native.optionsSetEquivalent(self, Values.flag(equivalent));
        Native.optionsSetActions(self, actions);
        Call.Items names = call.texts(silent);
        Native.optionsSetSilent(self, names.address, names.count);
        Native.optionsSetSilentOutsideSpec(self, Values.flag(silentOutsideSpec));
        Call.Items players = call.texts(player1);
        Native.optionsSetPlayer1(self, players.address, players.count);
        Call.Items hide = call.texts(hidden);
        Native.optionsSetHide(self, hide.address, hide.count);
        allowed.forEach(name -> Native.optionsAllow(self, call.text(name)));
        Native.optionsSetStrict(self, Values.flag(strict));
        Native.optionsSetDeadlock(self, Values.code(deadlock));
        Native.optionsSetMethod(self, method.ordinal());
        Native.optionsSetSplit(self, split);
        Call.Items first = call.texts(order);
        Native.optionsSetOrder(self, first.address, first.count);
        Call.Items checked = call.texts(modules);
        Native.optionsSetModules(self, checked.address, checked.count);
        start.accept(call, self);
        Native.optionsSetThreads(self, threads);
        Native.optionsSetKeepOrder(self, Values.flag(keepOrder));
        Native.optionsSetInStep(self, Values.flag(inStep));
        Native.optionsSetAbstraction(self, abstraction.ordinal());
        Native.optionsSetEvidence(self, evidence.ordinal());
        Native.optionsSetInitialOnly(self, Values.flag(initialOnly));
        constants.forEach(
                (name, value)
                        -> Native.optionsAddConstant(self, call.text(name), call.text(value)));
        properties.forEach(name -> Native.optionsAddProperty(self, call.text(name)));
        Native.optionsSetWitnesses(self, witnesses.ordinal());
        return self;
    }
}
