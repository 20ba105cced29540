import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import qualsim.Abstraction;
import qualsim.Composition;
import qualsim.Evidence;
import qualsim.LoadOptions;
import qualsim.Model;
import qualsim.Options;
import qualsim.Preserve;
import qualsim.Program;
import qualsim.Qualsim;
import qualsim.Relation;
import qualsim.Result;
import qualsim.Verdict;

/** Programs, their variables and their certificates. */
final class Programs {
    private static void assumeAndStartAgain() throws IOException {
        Program lock = Program.load(Path.of("examples/lock.nm"));
        Composition system = Composition.of(lock);
        Composition never = Composition.of(Program.load(Path.of("examples/patterns/never.nm")));
        Options options = new Options().label("bad", "u1=INSIDE & granted!=1");
        options.method(qualsim.Method.ASSUME_GUARANTEE).abstraction(Abstraction.PROGRAM);
        List<String> others = List.of("user2", "lock");
        Path file = Files.createTempDirectory("qualsim").resolve("assumption.nm");
        try (Result result = Qualsim.check(system, never, options.evidence(Evidence.ALL), null)) {
            Expect.that(result.visible().contains("u1"), "what the label reads is visible");
            result.saveProgramAssumption(others, file, null);
            String text = result.programAssumption(others, null);
            Expect.that(text.contains("granted : [0..2]"), "the lock is kept");

            Program assumption = Program.load(file);
            Composition assumed = Composition.of(lock).assume(assumption, others);
            Options only = new Options().modules(others);
            holds(system, Composition.of(assumption), only);
            holds(assumed, never, options);
            holds(system, never, options.startFrom(result));
            holds(system, never, options.startFrom(result.certificate(null)));
        } finally {
            Files.deleteIfExists(file);
            Files.delete(file.getParent());
        }
        Composition user = Composition.of(lock).keepModules(List.of("user1"));
        Expect.equal(user.explore(new Options(), null).stateCount(), 9);
    }

    private static void holds(Composition system, Composition spec, Options options) {
        try (Result result = Qualsim.check(system, spec, options, null)) {
            Expect.equal(result.verdict(), Verdict.HOLDS);
        }
    }

    public static void main(String[] arguments) throws IOException {
        assumeAndStartAgain();
        String text = "module counter x : int; [] true -> (x'=x+1); endmodule "
                + "module watch y : [0..1]; [] true -> true; endmodule label \"zero\" = x=0;";
        Program counter =
                Program.parse("counter.nm", text, new LoadOptions().specModule("watch"), null);
        Expect.equal(counter.variables(), List.of("x"));
        Expect.equal(counter.labels(), List.of("zero"));
        Expect.equal(counter.warnings(), List.of());
        String open = "const int K; module m x : [0..K]; endmodule";
        LoadOptions given = new LoadOptions().constant("K", 1);
        Expect.equal(Program.parse("open.nm", open, given, null).constants(), List.of("K"));

        Model watch = Composition.of(counter.spec()).explore(new Options(), null);
        Options symbolic = new Options().method(qualsim.Method.SYMBOLIC).order(List.of("y"));
        Expect.equal(Composition.of(counter.spec()).summarize(symbolic, null).split(",")[0],
                "{\"states\": 1");
        Composition system = Composition.of(counter);
        Composition spec = Composition.of(watch);
        Options options =
                new Options().label("big", "x>2").specLabel("big", "y=1").evidence(Evidence.ALL);
        try (Result result = Qualsim.check(system, spec, options, null)) {
            Expect.equal(result.verdict(), Verdict.FAILS);
            Expect.equal(result.counterexample().get().nodeCount(), 4);
            Expect.equal(
                    Qualsim.verify(result.certificate(null), system, spec, null).isValid(), true);
        }
        Composition dawdler = Composition.of(Program.parse("d",
                "module d x : bool; [] true -> true; [go] !x -> (x'=true); endmodule",
                new LoadOptions(), null));
        Composition once = Composition.of(Program.parse("o",
                "module o y : bool; [go] !y -> (y'=true); endmodule", new LoadOptions(), null));
        Options progress = new Options().preserve(Preserve.PROGRESS).evidence(Evidence.ALL);
        try (Result unfair = Qualsim.check(dawdler, once, progress, null);
                Result fair = Qualsim.check(dawdler, once, progress.fair(true), null)) {
            Expect.equal(unfair.counterexample().get().endComponents().get(0).size(), 1);
            Expect.equal(fair.verdict(), Verdict.HOLDS);
            Expect.equal(fair.settings().preserve().get(), Preserve.PROGRESS);
        }
        Composition jammed = Composition.of(Program.parse(
                "j", "module j y : bool; [go] y -> true; endmodule", new LoadOptions(), null));
        Options inStep = new Options().inStep(true).evidence(Evidence.ALL);
        try (Result stuck = Qualsim.check(jammed, once, inStep, null)) {
            Expect.that(stuck.counterexample().get().isOnePlay(), "it is one play");
        }
        Options both = new Options().preserve(Preserve.SAFETY).equivalent(true);
        try (Result apart = Qualsim.check(jammed, once, both.evidence(Evidence.ALL), null)) {
            Expect.that(apart.settings().equivalent(), "it is about equivalence");
            Expect.that(apart.counterexample().get().roots().get(0).isReversed(), "reversed");
            Expect.equal(apart.spec().reduce(both, null).blocks().length, 2);
        }
        try (Program buffer = Program.load(Path.of("examples/buffer.nm"))) {
            Expect.invalid("no module was named", buffer::spec);
        }
        Options strong = new Options().relation(Relation.STRONG).evidence(Evidence.ALL).threads(2);
        for (String p : List.of("0.3333333333", "0.5")) {
            try (Result result = Qualsim.check(coin("1/3"), coin(p), strong, null)) {
                Expect.equal(result.verdict(), p.equals("0.5") ? Verdict.FAILS : Verdict.HOLDS);
                Expect.equal(result.settings().relation(), Relation.STRONG);
                Expect.equal(Qualsim.verify(result.certificate(null), coin("1/3"), coin(p), null)
                                     .isValid(),
                        true);
            }
        }
    }

    private static Composition coin(String p) {
        String text =
                "module m x : bool; [] !x -> %s : (x'=true) + 1-%<s : true; endmodule label \"heads\" = x;";
        return Composition.of(
                Program.parse("coin.nm", String.format(text, p), new LoadOptions(), null));
    }
}
