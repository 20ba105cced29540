package qualsim;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** What a check found. It keeps the models alive, even if they are closed. */
public final class Result extends Resource {
    private final Stop stop;

    Result(long address, Stop stop) {
        super(address, Native::resultFree);
        this.stop = stop;
    }

    /** The verdict. */
    public Verdict verdict() {
        return Verdict.values()[get(Native::resultVerdict)];
    }

    /** Why the verdict is unknown, if it is. */
    public Optional<Stop> stop() {
        return get(self -> Optional.ofNullable(stop));
    }

    /** The method that gave the verdict or was stopped. The counts are this method's. */
    public Method method() {
        return Method.values()[get(Native::resultMethod)];
    }

    /** The number of refinements, plus one. */
    public long iterations() {
        return get(Native::resultIterations);
    }

    /** The blocks of the last partitions: 0 for the monolithic method. */
    public long blocks() {
        return get(Native::resultBlocks);
    }

    /** The pairs of states explored, in all iterations. */
    public long pairs() {
        return get(Native::resultPairs);
    }

    /** The time that the check took. */
    public Duration elapsed() {
        return Values.time(get(Native::resultSeconds));
    }

    /** If the check holds, what was compared and which guarantee carries over. */
    public Optional<String> guarantee() {
        return get(self -> Values.optional(Native.resultGuarantee(self)));
    }

    /** The doubts that were allowed, and what else the user should know, also of loading. */
    public List<String> warnings() {
        return get(self -> Values.strings(Native.resultWarnings(self)));
    }

    /** The settings under which the check ran. */
    public Settings settings() {
        return new Settings(get(Native::resultSettings));
    }

    /** New handles to the components that were checked. */
    public List<Model> components() {
        return get(self
                -> Model.copies(Native.resultComponents(self), Native.resultComponentCount(self)));
    }

    /** A new handle to the specification that was checked. */
    public Model spec() {
        return get(self -> new Model(Native.modelClone(Native.resultSpec(self))));
    }

    /** Whether there is a counterexample or a proof. {@link Options#evidence} asks for them. */
    public boolean hasEvidence() {
        return get(Native::resultHasEvidence);
    }

    /** The evidence, if the check fails. It can be used until this result is closed. */
    public Optional<Counterexample> counterexample() {
        boolean present = hasEvidence() && verdict() == Verdict.FAILS;
        return present ? Optional.of(new Counterexample(this)) : Optional.empty();
    }

    /** The evidence, if the check holds. It can be used until this result is closed. */
    public Optional<Proof> proof() {
        boolean present = hasEvidence() && verdict() == Verdict.HOLDS;
        return present ? Optional.of(new Proof(this)) : Optional.empty();
    }

    /** If the verdict came of abstracting programs: the visible variables and predicates. */
    public List<String> visible() {
        return get(self -> Values.strings(Native.resultVisible(self)));
    }

    /**
     * An assumption in the PRISM language for these modules, or if none is named, for those of all
     * components but the first, or of the only one.
     */
    public String programAssumption(List<String> modules, Budget budget) {
        try (Call call = new Call()) {
            Call.Items names = call.texts(modules);
            return Values.string(Native.resultProgramAssumption(
                    call.use(this), names.address, names.count, call.budget(budget)));
        }
    }

    /** Writes that to a file, unless it holds anything but such an assumption as it was written. */
    public void saveProgramAssumption(List<String> modules, Path path, Budget budget) {
        try (Call call = new Call()) {
            Call.Items names = call.texts(modules);
            Native.resultSaveProgramAssumption(call.use(this), names.address, names.count,
                    call.path(path), call.budget(budget));
        }
    }

    /** The evidence as a certificate, in UTF-8. It is an error if there is none. */
    public byte[] certificate(Budget budget) {
        try (Call call = new Call()) {
            return Native.resultCertificate(call.use(this), call.budget(budget));
        }
    }

    /** Writes the certificate to a file, whole or not at all. */
    public void saveCertificate(Path path, Budget budget) {
        try (Call call = new Call()) {
            Native.resultSaveCertificate(call.use(this), call.path(path), call.budget(budget));
        }
    }
}
