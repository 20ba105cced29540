import java.math.BigInteger;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import qualsim.Composition;
import qualsim.LoadOptions;
import qualsim.Method;
import qualsim.Options;
import qualsim.Program;
import qualsim.PropertyList;
import qualsim.PropertyResult;
import qualsim.Report;
import qualsim.Value;
import qualsim.Verdict;
import qualsim.WitnessFormat;
import qualsim.Witnesses;

/** Properties, their answers and their witnesses. */
final class PropertyFiles {
    public static void main(String[] arguments) {
        String ctmc = "ctmc module m x : bool; [] !x -> 7:(x'=true); endmodule";
        Composition wear = Composition.of(Program.parse("m.sm", ctmc, new LoadOptions(), null));
        PropertyList times = PropertyList.parse("m.csl", "T=? [F x]; T=? [F false]", null);
        try (Report report = times.evaluate(wear, new Options(), null)) {
            Expect.equal(report.results().get(0).value(), Value.FINITE);
            Expect.equal(report.results().get(1).value(), Value.INFINITE);
        }

        String model = "module m x : [0..1]; [go] x=0 -> (x'=1); [wait] true -> true; endmodule";
        Composition system = Composition.of(Program.parse("m.nm", model, new LoadOptions(), null));
        String text = "const int k;\n\"ends\": P>=1 [F \"up\"]\nR=? [F x=1]\nPmax=? [F<=k x=1]";
        PropertyList properties = PropertyList.parse("m.pctl", text, null);
        Expect.equal(properties.count(), 3);
        Expect.equal(properties.constants(), List.of("k"));

        Options options =
                new Options().label("up", "x=1").constant("k", "1").method(Method.MONOLITHIC);
        try (Report report =
                        properties.evaluate(system, options.witnesses(Witnesses.WHOLE), null)) {
            PropertyResult ends = report.results().get(0);
            Expect.equal(report.verdict(), Verdict.FAILS);
            Expect.equal(ends.name(), Optional.of("ends"));
            Expect.equal(ends.text(), "P>=1 [F \"up\"]");
            Expect.equal(ends.count(), Optional.of(BigInteger.ONE));
            Expect.equal(ends.witness(WitnessFormat.ACTIONS, null), "(0)=wait\n");
            Expect.equal(Arrays.toString(ends.choices()), "[0, 0, 1]");
            Expect.equal(report.results().get(1).reason().get().contains("rewards"), true);
            Expect.equal(report.results().get(1).hasWitness(), false);
            Expect.equal(report.results().get(2).value(), Value.ONE);
            Expect.equal(report.stateCount(), Optional.of(BigInteger.TWO));
            Expect.equal(report.warnings(), List.of());
            Expect.equal(report.json(null).contains("\"value\": \"1\""), true);
        }
        try (Report report =
                        properties.evaluate(system, options.fair(true).property("ends"), null)) {
            Expect.equal(report.verdict(), Verdict.HOLDS);
            Expect.equal(report.results().get(0).number(), 1);
        }
        Expect.equal(PropertyList.load(Path.of("examples/election.pctl"), null).count(), 5);
        Report either =
                PropertyList.parseFormula("x=0\n| x=1", null).evaluate(system, new Options(), null);
        Expect.equal(either.verdict(), Verdict.HOLDS);

        Program queue = Program.load(Path.of("tests/language/models/queue.jani"));
        PropertyList own = PropertyList.parse("queue.jani", queue.properties().get(), null);
        Expect.equal(
                own.evaluate(Composition.of(queue), new Options(), null).verdict(), Verdict.HOLDS);
        own.close();
        Expect.equal(Program.load(Path.of("examples/buffer.nm")).properties(), Optional.empty());
    }
}
