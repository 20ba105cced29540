import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;
import qualsim.*;
import qualsim.QualsimException.Status;

/** Every way to stop work that would never end. */
final class Stops {
    static final List<Model> HUGE = Samples.switches(60);
    static final Model SPEC = Samples.spec();

    public static void main(String[] arguments) throws Exception {
        stops(new Budget().timeLimit(Duration.ofMillis(20)), Stop.TIME_LIMIT);
        stops(new Budget().deadline(Duration.ZERO), Stop.TIME_LIMIT);
        stops(new Budget().memoryLimit(1 << 20), Stop.MEMORY_LIMIT);
        stops(new Budget().onProgress((phase, count, elapsed) -> false), Stop.CALLBACK);
        Expect.invalid("-1", () -> new Budget().timeLimit(Duration.ofSeconds(-1)));

        Budget budget = new Budget();
        Expect.equal(whileRunning(budget, thread -> budget.cancel()), Stop.CANCELLED);
        Expect.that(budget.isCancelled(), "cancelled");
        budget.reset();
        Expect.equal(whileRunning(budget, Thread::interrupt), Stop.INTERRUPTED);
        Expect.equal(
                Qualsim.check(List.of(SPEC), SPEC, new Options(), budget).verdict(), Verdict.HOLDS);

        Thread.currentThread().interrupt();
        stops(null, Stop.INTERRUPTED);
        Expect.that(Thread.interrupted(), "the status stays set");

        passesOnWhatAListenerThrows();
        letsAListenerUseTheLibrary();
    }

    static void stops(Budget budget, Stop reason) {
        try (Result result = Qualsim.check(HUGE, SPEC, Samples.exhaustive(), budget)) {
            Expect.equal(List.of(result.verdict(), result.stop().orElseThrow()),
                    List.of(Verdict.UNKNOWN, reason));
        }
        var failure =
                Expect.refused(Status.STOPPED, "stopped", () -> Qualsim.compose(HUGE, budget));
        Expect.equal(failure.stop().orElseThrow(), reason);
    }

    /** Does something to a check that is under way on another thread, and gives why it stopped. */
    static Stop whileRunning(Budget budget, Consumer<Thread> action) throws Exception {
        CountDownLatch running = new CountDownLatch(1);
        budget.timeLimit(Duration.ofSeconds(20)).onProgress((phase, count, elapsed) -> {
            if (phase == Phase.CHECKING && count > 0) {
                running.countDown();
            }
            return true;
        });
        var check = new FutureTask<>(() -> Qualsim.check(HUGE, SPEC, Samples.exhaustive(), budget));
        Thread thread = new Thread(() -> {
            check.run();
            running.countDown();
        });
        thread.start();
        running.await();
        action.accept(thread);
        return check.get().stop().orElseThrow();
    }

    static void passesOnWhatAListenerThrows() {
        ArithmeticException own = new ArithmeticException();
        Budget budget = new Budget().onProgress((phase, count, elapsed) -> { throw own; });
        Expect.equal(
                Expect.thrown(ArithmeticException.class, () -> Qualsim.compose(HUGE, budget)), own);
        Runnable check = () -> Qualsim.check(HUGE, SPEC, Samples.exhaustive(), budget);
        Expect.equal(Expect.thrown(ArithmeticException.class, check), own);
    }

    static void letsAListenerUseTheLibrary() {
        int[] reports = {0};
        stops(new Budget().onProgress((phase, count, elapsed) -> {
            Expect.equal(Qualsim.check(List.of(SPEC), SPEC).verdict(), Verdict.HOLDS);
            Expect.invalid("9", () -> SPEC.stateName(9));
            return ++reports[0] < 2;
        }),
                Stop.CALLBACK);
        Expect.equal(reports[0], 3);
    }
}
