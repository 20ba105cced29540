import java.io.File;
import java.time.Duration;
import parser.ast.ModulesFile;
import prism.Prism;
import prism.PrismDevNullLog;
import qualsim.*;
import simulator.ModulesFileModelGenerator;

/** Goes through the states of a model in one way, and prints their number and the CPU time. */
final class Construct {
    private static final String NEVER =
            "module never [] true -> true; endmodule label \"clash\" = false;";

    public static void main(String[] arguments) throws Exception {
        Prism prism = new Prism(new PrismDevNullLog());
        prism.initialise();
        ModulesFile file = prism.parseModelFile(new File(arguments[1]));
        var source = ModulesFileModelGenerator.createForDoubles(file, prism);
        Composition spec = Composition.of(Program.parse("never", NEVER, new LoadOptions(), null));
        Composition system = Composition.of(new PrismGenerator(source));
        Duration start = spent();
        long states;
        if (arguments[0].equals("prism")) {
            states = new explicit.ConstructModel(prism).constructModel(source).getNumStates();
        } else if (arguments[0].equals("explore")) {
            states = system.explore(new Options(), null).stateCount();
        } else {
            states = Qualsim.check(system, spec, new Options(), null).pairs();
        }
        System.out.println(states + " states " + spent().minus(start).toMillis() / 1e3);
        prism.closeDown();
    }

    private static Duration spent() {
        return ProcessHandle.current().info().totalCpuDuration().orElseThrow();
    }
}
