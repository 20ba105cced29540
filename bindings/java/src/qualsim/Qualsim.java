package qualsim;

import java.nio.file.Path;
import java.util.List;

/**
 * Loading, composing, checking and verifying.
 *
 * <pre>{@code
 * Options options = new Options().preserve(Preserve.PROGRESS);
 * try (Program system = Program.load(Path.of("protocol.nm"));
 *         Program spec = Program.load(Path.of("buffer.nm"));
 *         Result result =
 *                 Qualsim.check(Composition.of(system), Composition.of(spec), options, null)) {
 *     System.out.println(result.verdict());
 * }
 * }</pre>
 *
 * <p>The first call loads the native library. If that fails, the call throws an
 * {@link UnsatisfiedLinkError} with its cause, and the next one tries again.
 */
public final class Qualsim {
    private Qualsim() {}

    /** The library's version, as {@code major.minor.patch}. */
    public static String version() {
        Loader.load();
        return Values.string(Native.version());
    }

    /** Reads a model file with the default options. */
    public static Loaded load(Path path) {
        return load(path, new LoadOptions(), null);
    }

    /** Reads a model file. Format, compression and text encoding are told from the content. */
    public static Loaded load(Path path, LoadOptions options, Budget budget) {
        try (Call call = new Call()) {
            long file = call.path(path);
            return new Loaded(Native.loadFile(file, options.in(call), call.budget(budget)));
        }
    }

    /** Reads a model file from memory. The name stands for the file in messages. */
    public static Loaded load(String name, byte[] content, LoadOptions options, Budget budget) {
        try (Call call = new Call()) {
            return new Loaded(Native.loadMemory(call.text(name), call.bytes(content),
                    content.length, options.in(call), call.budget(budget)));
        }
    }

    /** Reads a model file as one model, such as a specification. A check heeds its warnings. */
    public static Model loadModel(Path path) {
        try (Loaded loaded = load(path, new LoadOptions().whole(true), null)) {
            return loaded.compose();
        }
    }

    /** Composes without limits. */
    public static Model compose(List<Model> components) {
        return compose(components, null);
    }

    /**
     * Builds the reachable part of the parallel composition. An action is taken together by all
     * components that have it in their alphabet. A check does not need this.
     */
    public static Model compose(List<Model> components, Budget budget) {
        try (Call call = new Call()) {
            Call.Items models = call.models(components);
            return new Model(Native.compose(models.address, models.count, call.budget(budget)));
        }
    }

    /** Checks with the default options. */
    public static Result check(List<Model> components, Model spec) {
        return check(components, spec, new Options(), null);
    }

    /** Checks without limits. */
    public static Result check(List<Model> components, Model spec, Options options) {
        return check(components, spec, options, null);
    }

    /**
     * Decides whether the composition of the components refines the specification.
     *
     * <p>An interrupt, or a budget that runs out, gives {@link Verdict#UNKNOWN}. If that happens
     * only while evidence is being built, the verdict stands and comes without evidence.
     */
    public static Result check(List<Model> components, Model spec, Options options, Budget budget) {
        try (Call call = new Call()) {
            Call.Items models = call.models(components);
            long address = Native.check(models.address, models.count, call.use(spec),
                    options.in(call), call.budget(budget));
            return result(address, call);
        }
    }

    /** The same for systems with programs, whose states are built only as they are needed. */
    public static Result check(
            Composition system, Composition spec, Options options, Budget budget) {
        try (Call call = new Call()) {
            long address = Native.checkSystem(
                    system.in(call), spec.in(call), options.in(call), call.budget(budget));
            return result(address, call);
        }
    }

    private static Result result(long address, Call call) {
        Result result = new Result(address, call.stop(Native.resultStop(address)));
        if (call.listenerHasThrown()) {
            result.close();
        }
        return result;
    }

    /** Re-checks a certificate against systems with programs. It records the check's labels. */
    public static Verification verify(
            byte[] certificate, Composition system, Composition spec, Budget budget) {
        try (Call call = new Call()) {
            return new Verification(Native.verifySystem(call.text("certificate"),
                    call.bytes(certificate), certificate.length, system.in(call), spec.in(call),
                    call.budget(budget)));
        }
    }

    /** Re-checks the certificate in a file against the models, under the settings it records. */
    public static Verification verify(
            Path certificate, List<Model> components, Model spec, Budget budget) {
        try (Call call = new Call()) {
            Call.Items models = call.models(components);
            return new Verification(Native.verifyFile(call.path(certificate), models.address,
                    models.count, call.use(spec), call.budget(budget)));
        }
    }

    /** The same from memory. */
    public static Verification verify(
            byte[] certificate, List<Model> components, Model spec, Budget budget) {
        try (Call call = new Call()) {
            Call.Items models = call.models(components);
            return new Verification(Native.verifyMemory(call.text("certificate"),
                    call.bytes(certificate), certificate.length, models.address, models.count,
                    call.use(spec), call.budget(budget)));
        }
    }

    /** Finds all pairs of states in which the right model can follow the left, reachable or not. */
    public static LargestRelation largestRelation(
            Model left, Model right, Options options, Budget budget) {
        try (Call call = new Call()) {
            return new LargestRelation(Native.largestRelationNew(
                    call.use(left), call.use(right), options.in(call), call.budget(budget)));
        }
    }
}
