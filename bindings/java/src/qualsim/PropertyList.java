package qualsim;

import java.nio.file.Path;
import java.util.List;

/** Properties in PRISM's language, with their constants, formulas and labels. */
public final class PropertyList extends Resource {
    private PropertyList(long address) {
        super(address, Native::propertiesFree);
    }

    /** Reads a property file. */
    public static PropertyList load(Path path, Budget budget) {
        try (Call call = new Call()) {
            return new PropertyList(Native.propertiesLoad(call.path(path), call.budget(budget)));
        }
    }

    /** Reads properties from their text. The name stands for the file in messages. */
    public static PropertyList parse(String name, String text, Budget budget) {
        try (Call call = new Call()) {
            byte[] bytes = Values.encode(text);
            return new PropertyList(Native.propertiesParse(
                    call.text(name), call.bytes(bytes), bytes.length, call.budget(budget)));
        }
    }

    /** Reads a formula as the command's {@code --formula} does: only {@code ;} ends a property. */
    public static PropertyList parseFormula(String text, Budget budget) {
        try (Call call = new Call()) {
            return new PropertyList(
                    Native.propertiesParseFormula(call.text(text), call.budget(budget)));
        }
    }

    /** How many properties there are. */
    public int count() {
        return Values.count(get(Native::propertiesCount));
    }

    /** The constants that {@link Options#constant} can set. */
    public List<String> constants() {
        return get(self -> Values.strings(Native.propertiesConstants(self)));
    }

    /** Builds the system once, and evaluates the properties. What needs numbers is skipped. */
    public Report evaluate(Composition system, Options options, Budget budget) {
        try (Call call = new Call()) {
            return new Report(Native.propertiesEvaluate(
                    call.use(this), system.in(call), options.in(call), call.budget(budget)));
        }
    }
}
