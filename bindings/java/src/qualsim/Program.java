package qualsim;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Modules of guarded commands over typed variables. It is immutable, and stores no state. */
public final class Program extends Resource {
    private Program(long address) {
        super(address, Native::programFree);
    }

    /** Reads a program with the default options. */
    public static Program load(Path path) {
        return load(path, new LoadOptions(), null);
    }

    /** Reads a program from a file. */
    public static Program load(Path path, LoadOptions options, Budget budget) {
        try (Call call = new Call()) {
            long file = call.path(path);
            return new Program(Native.programLoad(file, options.in(call), call.budget(budget)));
        }
    }

    /** Reads a program from its text. The name stands for the file in messages. */
    public static Program parse(String name, String text, LoadOptions options, Budget budget) {
        try (Call call = new Call()) {
            byte[] bytes = Values.encode(text);
            return new Program(Native.programParse(call.text(name), call.bytes(bytes), bytes.length,
                    options.in(call), call.budget(budget)));
        }
    }

    /** The module that {@link LoadOptions#specModule} named, which is yours to close. */
    public Program spec() {
        return new Program(get(Native::programSpec));
    }

    /** The names of the variables: the global ones, then those of each module. */
    public List<String> variables() {
        return get(self -> Values.strings(Native.programVariables(self)));
    }

    /** The names of the labels. */
    public List<String> labels() {
        return get(self -> Values.strings(Native.programLabels(self)));
    }

    /** The names of the given constants that it took. */
    public List<String> constants() {
        return get(self -> Values.strings(Native.programConstants(self)));
    }

    /** The properties that came with a JANI model, as text for {@link PropertyList#parse}. */
    public Optional<String> properties() {
        return get(self -> Values.optional(Native.programProperties(self)));
    }

    /** What the user should be told about the text. */
    public List<String> warnings() {
        return get(self -> Values.strings(Native.programWarnings(self)));
    }
}
