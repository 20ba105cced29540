import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import prism.Prism;
import prism.PrismDevNullLog;
import qualsim.*;
import simulator.ModulesFileModelGenerator;

/** Runs the manual's generator on models that PRISM reads. */
final class InPrism {
    public static void main(String[] arguments) throws Exception {
        Prism prism = new Prism(new PrismDevNullLog());
        prism.initialise();
        Generator worker = open(prism,
                "mdp module worker x : bool; [go] !x -> (x'=true); endmodule label \"done\" = x;");
        Model built = Composition.of(worker).explore(new Options(), null);
        Expect.equal(List.of(built.stateCount(), built.choiceCount()), List.of(2, 1));
        Expect.equal(built.labelledStates(built.findProposition("done")).toString(), "{1}");
        Expect.equal(built.stateName(1), "x=true");
        // The guard never enables its action, and so keeps the worker from ever being done.
        Generator guard = open(prism, "mdp module guard y : bool; [go] y -> true; endmodule");
        Expect.equal(verdict(Composition.of(worker), Composition.of(worker)), Verdict.HOLDS);
        Expect.equal(
                verdict(Composition.of(worker).add(guard), Composition.of(worker)), Verdict.FAILS);

        for (String type : List.of("mdp", "dtmc")) {
            String text = type
                    + " module walk n : int init -1; [a] n<2 -> 0.25:(n'=n+1) + 0.75:true;"
                    + " [b] n=0 | n=2 -> (n'=-1); endmodule";
            Program program = Program.parse("walk", text, new LoadOptions(), null);
            Options options = new Options().allow("all");
            Model ours = Composition.of(program).explore(options, null);
            Model theirs = Composition.of(open(prism, text)).explore(options, null);
            Expect.equal(theirs.write(Format.DRN, null), ours.write(Format.DRN, null));
        }
        Generator timed = open(prism, "ctmc module m x : bool; [] true -> 2:true; endmodule");
        Expect.refused(QualsimException.Status.CALLBACK, "only for",
                () -> Composition.of(timed).explore(new Options(), null));
        prism.closeDown();
    }

    private static Verdict verdict(Composition system, Composition spec) {
        return Qualsim.check(system, spec, new Options(), null).verdict();
    }

    private static Generator open(Prism prism, String text) throws Exception {
        Path file = Files.writeString(Files.createTempFile("model", ".nm"), text);
        var modules = prism.parseModelFile(file.toFile());
        Files.delete(file);
        return new PrismGenerator(ModulesFileModelGenerator.createForDoubles(modules, prism));
    }
}
