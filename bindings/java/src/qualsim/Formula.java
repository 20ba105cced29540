package qualsim;

/** A state formula of ATL or QCTL. */
public final class Formula extends Resource {
    Formula(long address) {
        super(address, Native::formulaFree);
    }

    /** Parses without limits. */
    public static Formula parse(String text) {
        return parse(text, null);
    }

    /** Parses a formula, such as {@code Pmax>=1 [F "done"]}. A syntax error names the column. */
    public static Formula parse(String text, Budget budget) {
        try (Call call = new Call()) {
            return new Formula(Native.formulaParse(call.text(text), call.budget(budget)));
        }
    }

    /** One line that parses back to this formula. */
    public String write(Budget budget) {
        try (Call call = new Call()) {
            return Values.string(Native.formulaWrite(call.use(this), call.budget(budget)));
        }
    }

    /** Evaluates with the default options. */
    public Evaluation evaluate(Model model) {
        return evaluate(model, new Options(), null);
    }

    /**
     * Finds the states that satisfy the formula, reachable or not. Of the options, the kind, the
     * deadlock rule, fairness, the constants and {@link Options#initialOnly} apply.
     */
    public Evaluation evaluate(Model model, Options options, Budget budget) {
        try (Call call = new Call()) {
            return new Evaluation(Native.evaluate(
                    call.use(model), call.use(this), options.in(call), call.budget(budget)));
        }
    }
}
