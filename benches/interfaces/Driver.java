import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import qualsim.*;

/** The jobs of interfaces.py in Java. */
public final class Driver {
    private Driver() {}

    private static Generator odometer(int digits) {
        return new Generator() {
            @Override
            public void declare(Declaration declaration) {
                for (int i = 0; i < digits; i++) declaration.addSlot("d" + i, 0, 3);
                declaration.addInitialState(new int[digits]);
                declaration.addGroup("");
            }

            @Override
            public void choices(int group, int[] state, Sink sink) {
                for (int i = 0; i < digits; i++) {
                    int[][] next = {state.clone(), state.clone()};
                    next[0][i] = (state[i] + 1) % 4;
                    next[1][i] = 0;
                    sink.addChoice(next, null);
                }
            }
        };
    }

    private static Options options(List<String> words) {
        Options options = new Options();
        for (String word : words) {
            if (word.equals("safety")) {
                options.preserve(Preserve.SAFETY).silent("*");
            } else if (word.equals("equivalent")) {
                options.equivalent(true);
            } else if (word.equals("program")) {
                options.method(Method.ASSUME_GUARANTEE).abstraction(Abstraction.PROGRAM);
            } else {
                options.observe(word);
            }
        }
        return options;
    }

    private static Composition open(String path) {
        return Composition.of(Program.load(Path.of(path)));
    }

    private static String evaluate(Composition system, String path) {
        try (PropertyList properties = PropertyList.load(Path.of(path), null);
                Report report = properties.evaluate(system, new Options(), null)) {
            PropertyResult answer = report.results().get(0);
            if (answer.hasWitness()) answer.witness(WitnessFormat.TEXT, null);
            return answer.value() == Value.ONE ? "1" : answer.value().name();
        }
    }

    private static String perform(String job, String first, String second, Options options) {
        if (job.equals("generate")) {
            return evaluate(Composition.of(odometer(Integer.parseInt(first))), second);
        }
        Composition system = open(first);
        if (job.equals("eval")) return evaluate(system, second);
        if (job.equals("reduce")) {
            try (Model whole = system.explore(new Options(), null);
                    Model reduced = whole.reduce(options, null)) {
                reduced.save(Path.of(first + ".drn"));
                return "reduced";
            }
        }
        Composition spec = open(second);
        options.evidence(job.equals("check") ? Evidence.COUNTEREXAMPLE : Evidence.ALL);
        try (Result result = Qualsim.check(system, spec, options, null)) {
            if (job.equals("certify")) {
                byte[] certificate = result.certificate(null);
                return Qualsim.verify(certificate, system, spec, null).isValid() ? "valid"
                                                                                 : "invalid";
            }
            if (job.equals("again")) {
                return perform("check", first, second, options.startFrom(result));
            }
            if (job.equals("assume")) result.programAssumption(List.of(), null);
            result.counterexample().ifPresent(why -> {
                why.account();
                for (int node = 0; node < why.nodeCount(); node++) why.node(node).values(null);
            });
            return result.verdict().name();
        }
    }

    public static void main(String[] arguments) {
        List<String> words = Arrays.asList(arguments).subList(4, arguments.length);
        var clock = ManagementFactory.getThreadMXBean();
        String answer = "";
        long least = Long.MAX_VALUE;
        for (int repeat = Integer.parseInt(arguments[0]); repeat > 0; repeat--) {
            long start = clock.getCurrentThreadCpuTime();
            answer = perform(arguments[1], arguments[2], arguments[3], options(words));
            least = Math.min(least, clock.getCurrentThreadCpuTime() - start);
        }
        System.out.println(answer.toLowerCase(Locale.ROOT) + " " + least / 1e9);
    }
}
