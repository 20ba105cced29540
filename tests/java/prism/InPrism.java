import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import prism.Prism;
import prism.PrismDevNullLog;
import qualsim.*;

/** Runs the manual's adapter on models that PRISM builds. */
final class InPrism {
    public static void main(String[] arguments) throws Exception {
        Prism prism = new Prism(new PrismDevNullLog());
        prism.initialise();
        prism.setEngine(Prism.EXPLICIT);
        Model worker = build(prism,
                "module worker x : bool; [go] !x -> (x'=true); endmodule"
                        + " label \"done\" = x;");
        Model guard = build(prism, "module guard y : bool; [go] y -> true; endmodule");
        Expect.equal(List.of(worker.stateCount(), worker.choiceCount()), List.of(2, 1));
        Expect.equal(worker.labelledStates(worker.findProposition("done")).toString(), "{1}");
        Expect.equal(worker.stateName(1), "(true)");
        // The guard never enables its action, and so keeps the worker from ever being done.
        Expect.equal(
                Qualsim.check(List.of(worker), worker, new Options()).verdict(), Verdict.HOLDS);
        Expect.equal(Qualsim.check(List.of(worker, guard), worker, new Options()).verdict(),
                Verdict.FAILS);
        prism.closeDown();
    }

    @SuppressWarnings("unchecked")
    private static Model build(Prism prism, String text) throws Exception {
        Path file = Files.writeString(Files.createTempFile("model", ".nm"), "mdp " + text);
        prism.loadPRISMModel(prism.parseModelFile(file.toFile()));
        Files.delete(file);
        prism.buildModel();
        return Model.from(new PrismCursor((explicit.MDP<Double>) prism.getBuiltModelExplicit()));
    }
}
