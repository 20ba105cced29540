package qualsim;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The answers to some properties. */
public final class Report extends Resource {
    Report(long address) {
        super(address, Native::reportFree);
    }

    /**
     * Fails if some property is false, and is otherwise unknown if one that is true or false was
     * skipped.
     */
    public Verdict verdict() {
        return Verdict.values()[get(Native::reportVerdict)];
    }

    /** One per property that was asked, in the order of their text. */
    public List<PropertyResult> results() {
        return IntStream.range(0, Values.count(get(Native::reportSize)))
                .mapToObj(index -> new PropertyResult(this, index))
                .collect(Collectors.toUnmodifiableList());
    }

    /** How many states the system has, if some property needed them. */
    public Optional<BigInteger> stateCount() {
        return get(self -> Values.optional(Native.reportStateCount(self))).map(BigInteger::new);
    }

    /** What the user should be told. */
    public List<String> warnings() {
        return get(self -> Values.strings(Native.reportWarnings(self)));
    }

    /** The JSON array that the command has under "results". */
    public String json(Budget budget) {
        try (Call call = new Call()) {
            return Values.string(Native.reportJson(call.use(this), call.budget(budget)));
        }
    }
}
