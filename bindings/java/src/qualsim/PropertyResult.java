package qualsim;

import java.math.BigInteger;
import java.util.Optional;

/** The answer to one property. It can be read while its {@link Report} is open. */
public final class PropertyResult {
    private final Report report;
    private final int index;

    PropertyResult(Report report, int index) {
        this.report = report;
        this.index = index;
    }

    /** The property's position in its text, from 1. */
    public int number() {
        return Values.count(report.get(self -> Native.reportNumber(self, index)));
    }

    /** Its name, if it has one. */
    public Optional<String> name() {
        return report.get(self -> Values.optional(Native.reportName(self, index)));
    }

    /** Its text on one line. */
    public String text() {
        return report.get(self -> Values.string(Native.reportText(self, index)));
    }

    /** Its value. */
    public Value value() {
        return Value.values()[report.get(self -> Native.reportValue(self, index))];
    }

    /** Why it is skipped. */
    public Optional<String> reason() {
        return report.get(self -> Values.optional(Native.reportReason(self, index)));
    }

    /** How many states its filter counts, or else how many satisfy it. */
    public Optional<BigInteger> count() {
        return report.get(self -> Values.optional(Native.reportCount(self, index)))
                .map(BigInteger::new);
    }

    /** Whether a path or a strategy decides its value. */
    public boolean hasWitness() {
        return report.get(self -> Native.reportHasWitness(self, index));
    }

    /** Writes that witness. */
    public String witness(WitnessFormat format, Budget budget) {
        try (Call call = new Call()) {
            return Values.string(Native.reportWitness(
                    call.use(report), index, format.ordinal(), call.budget(budget)));
        }
    }

    /**
     * The choices that the witness takes, each as three numbers: a state, the strategy's memory,
     * and the position of a choice among those of the state. The states must have been stored.
     */
    public int[] choices() {
        return report.get(self -> Native.reportChoices(self, index));
    }

    /**
     * The witness's positions along a shortest play to where the matter is settled, or it stays.
     */
    public int[] path() {
        return report.get(self -> Native.reportPath(self, index));
    }

    /** Those of the loop or end component in which that play stays, if it does. */
    public int[] loop() {
        return report.get(self -> Native.reportLoop(self, index));
    }

    /** The state at a position of the witness, and the step that is taken there. */
    public StateValues values(int position, Budget budget) {
        try (Call call = new Call()) {
            return new StateValues(Native.reportPositionValues(
                    call.use(report), index, position, call.budget(budget)));
        }
    }
}
