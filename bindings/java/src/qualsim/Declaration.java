package qualsim;

/** Takes the parts of a {@link Generator}, until {@link Generator#declare} returns. */
public final class Declaration extends Resource {
    private final Generator generator;
    private int groups;
    private int labels;

    private Declaration(Generator generator, Call call) {
        super(Native.generatorNew(call.text(generator.name()), Values.code(generator.kind())),
                Native::generatorFree);
        this.generator = generator;
    }

    /** Adds a generator to a native system. */
    static void add(Generator generator, Call call, long system) {
        try (Declaration declaration = new Declaration(generator, call)) {
            generator.declare(declaration);
            declaration.run(self -> Native.systemAddGenerator(system, self));
        } catch (Exception thrown) {
            throw Callback.unchecked(thrown);
        }
    }

    /** Adds an integer slot, and gives its index. Narrow bounds save memory. */
    public int addSlot(String name, int low, int high) {
        try (Call call = new Call()) {
            return Native.generatorAddSlot(call.use(this), call.text(name), low, high);
        }
    }

    /** Adds a slot of 0 and 1, which expressions read as false and true. */
    public int addBooleanSlot(String name) {
        try (Call call = new Call()) {
            return Native.generatorAddBooleanSlot(call.use(this), call.text(name));
        }
    }

    /** Adds an initial state, with one value per slot. */
    public void addInitialState(int... values) {
        try (Call call = new Call()) {
            Native.generatorAddInitialState(call.use(this), call.ints(values), values.length);
        }
    }

    /** Adds a group that may read and write all slots. */
    public int addGroup(String action) {
        return addGroup(action, null, null);
    }

    /**
     * Adds a group of choices with an action, or "" for none, and gives its index. They may depend
     * only on the slots in reads and writes, and change only those in writes. If reads is null they
     * may depend on all, and if writes is null change all that they read.
     */
    public synchronized int addGroup(String action, int[] reads, int[] writes) {
        int group = groups;
        try (Call call = new Call()) {
            Callback callback = new Callback(state -> {
                Generator.Sink sink = new Generator.Sink(state.length);
                generator.choices(group, state, sink);
                return sink.bytes();
            });
            Glue.generatorAddGroup(call.use(this), call.text(action), set(call, reads), size(reads),
                    set(call, writes), size(writes), callback);
        }
        return groups++;
    }

    /** Lets the choices of a group have a further action, and gives its index. The first has 0. */
    public int addAction(int group, String name) {
        try (Call call = new Call()) {
            return Native.generatorAddAction(call.use(this), group, call.text(name));
        }
    }

    /** Adds a player, and gives its index. Two or more make an MDP a stochastic game. */
    public int addPlayer(String name) {
        try (Call call = new Call()) {
            return Native.generatorAddPlayer(call.use(this), call.text(name));
        }
    }

    /** Adds a label that depends only on the slots in reads, or on all if that is null. */
    public synchronized int addLabel(String name, int[] reads) {
        int label = labels;
        try (Call call = new Call()) {
            Callback callback =
                    new Callback(state -> new byte[Values.flag(generator.holds(label, state))]);
            Glue.generatorAddLabel(
                    call.use(this), call.text(name), set(call, reads), size(reads), callback);
        }
        return labels++;
    }

    private static long set(Call call, int[] slots) {
        return slots == null ? 0 : call.ints(slots);
    }

    private static int size(int[] slots) {
        return slots == null ? 0 : slots.length;
    }
}
