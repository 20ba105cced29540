package qualsim;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.ObjLongConsumer;

/**
 * A system: the parallel composition of some programs, generators and models. It owns none of them.
 * A call reads it when it begins.
 */
public final class Composition {
    /** Each adds to a native system. */
    private final List<ObjLongConsumer<Call>> steps = new ArrayList<>();

    /** A system with no component yet. */
    public Composition() {}

    /** The system of one program. */
    public static Composition of(Program program) {
        return new Composition().add(program);
    }

    /** The system of one model. */
    public static Composition of(Model model) {
        return new Composition().add(model);
    }

    /** The system of one generator. */
    public static Composition of(Generator generator) {
        return new Composition().add(generator);
    }

    /** Adds a generator as the next component. */
    public Composition add(Generator generator) {
        Objects.requireNonNull(generator);
        steps.add((call, self) -> Declaration.add(generator, call, self));
        return this;
    }

    /** Adds a program as the next component. */
    public Composition add(Program program) {
        Objects.requireNonNull(program);
        steps.add((call, self) -> Native.systemAddProgram(self, call.use(program)));
        return this;
    }

    /** Adds a model as the next component. */
    public Composition add(Model model) {
        Objects.requireNonNull(model);
        steps.add((call, self) -> Native.systemAddModel(self, call.use(model)));
        return this;
    }

    /** Adds actions to the alphabet of the last component, as {@link Model#withActions} does. */
    public Composition addActions(Collection<String> actions) {
        List<String> copy = List.copyOf(actions);
        steps.add((call, self) -> {
            Call.Items names = call.texts(copy);
            Native.systemAddActions(self, names.address, names.count);
        });
        return this;
    }

    /** Leaves only these modules, in a context that can do anything. */
    public Composition keepModules(Collection<String> modules) {
        List<String> copy = List.copyOf(modules);
        steps.add((call, self) -> {
            Call.Items names = call.texts(copy);
            Native.systemKeepModules(self, names.address, names.count);
        });
        return this;
    }

    /** Puts an assumption in the place of these modules, or if none, of those with its names. */
    public Composition assume(Program assumption, Collection<String> modules) {
        Objects.requireNonNull(assumption);
        List<String> copy = List.copyOf(modules);
        steps.add((call, self) -> {
            Call.Items names = call.texts(copy);
            Native.systemAssume(self, names.address, names.count, call.use(assumption));
        });
        return this;
    }

    /** Builds the whole system as one model, with the kind and the labels of the options. */
    public Model explore(Options options, Budget budget) {
        try (Call call = new Call()) {
            return new Model(Native.systemExplore(in(call), options.in(call), call.budget(budget)));
        }
    }

    /** The exact counts of its states, choices and transitions, as a JSON object. */
    public String summarize(Options options, Budget budget) {
        try (Call call = new Call()) {
            return Values.string(
                    Native.systemSummarize(in(call), options.in(call), call.budget(budget)));
        }
    }

    /** A native copy that lasts as long as the call. */
    long in(Call call) {
        long self = call.own(Native.systemNew(), Native::systemFree);
        steps.forEach(step -> step.accept(call, self));
        return self;
    }
}
