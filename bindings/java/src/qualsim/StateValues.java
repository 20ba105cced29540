package qualsim;

import java.util.List;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A state as the values of its variables, and the step that is taken there. */
public final class StateValues {
    private final List<String> names;
    private final int[] values;
    private final List<Cause> moves;

    /** Copies native values, and frees them. */
    StateValues(long self) {
        try {
            names = Values.strings(Native.valuesNames(self));
            values = Native.valuesData(self);
            moves = IntStream.range(0, Values.count(Native.valuesMoveCount(self)))
                            .mapToObj(i -> new Cause(Native.valuesMove(self, i)))
                            .collect(Collectors.toUnmodifiableList());
        } finally {
            Native.valuesFree(self);
        }
    }

    /** The variables of each component in turn. Those of a generator are its slots. */
    public List<String> names() {
        return names;
    }

    /** One per name. A Boolean is 0 or 1. */
    public int[] values() {
        return values.clone();
    }

    /** The groups and commands that take part in the step. Explicit models have none. */
    public List<Cause> moves() {
        return moves;
    }

    /** A generator's group or a program's command. */
    public static final class Cause {
        private final int component;
        private final String module;
        private final int group;
        private final long line;

        private Cause(long[] outputs) {
            component = (int) outputs[0];
            module = Values.string(outputs[1]);
            group = (int) outputs[2];
            line = outputs[3];
        }

        /** The position in the system of the generator or the program. */
        public int component() {
            return component;
        }

        /** The name of the generator, or of the command's module. */
        public String module() {
            return module;
        }

        /** Of a generator, the group. */
        public OptionalInt group() {
            return group < 0 ? OptionalInt.empty() : OptionalInt.of(group);
        }

        /** Of a program, the line of the command. */
        public OptionalLong line() {
            return line == 0 ? OptionalLong.empty() : OptionalLong.of(line);
        }
    }
}
