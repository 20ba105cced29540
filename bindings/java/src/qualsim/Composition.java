package qualsim;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * A system: the parallel composition of some programs and models. It owns none of them. A call
 * reads it when it begins.
 */
public final class Composition {
    private final List<Resource> components = new ArrayList<>();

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

    /** Adds a program as the next component. */
    public Composition add(Program program) {
        components.add(Objects.requireNonNull(program));
        return this;
    }

    /** Adds a model as the next component. */
    public Composition add(Model model) {
        components.add(Objects.requireNonNull(model));
        return this;
    }

    /** Builds the whole system as one model, with the kind and the labels of the options. */
    public Model explore(Options options, Budget budget) {
        try (Call call = new Call()) {
            return new Model(Native.systemExplore(in(call), options.in(call), call.budget(budget)));
        }
    }

    /** A native copy that lasts as long as the call. */
    long in(Call call) {
        long self = call.own(Native.systemNew(), Native::systemFree);
        for (Resource component : components) {
            if (component instanceof Program) {
                Native.systemAddProgram(self, call.use(component));
            } else {
                Native.systemAddModel(self, call.use(component));
            }
        }
        return self;
    }
}
