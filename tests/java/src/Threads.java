import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicReference;
import qualsim.*;

/** Closing and collecting objects while other threads use them. */
final class Threads {
    public static void main(String[] arguments) throws Exception {
        checksWhileCollecting();
        closesDuringACall();
        freesWhatIsNotClosed();
    }

    static void checksWhileCollecting() throws Exception {
        AtomicReference<Model> shared = new AtomicReference<>(Samples.spec());
        List<FutureTask<Void>> tasks = new ArrayList<>();
        for (Method method :
                List.of(Method.AUTO, Method.MONOLITHIC, Method.ASSUME_GUARANTEE, Method.AUTO)) {
            tasks.add(new FutureTask<>(() -> checkOften(shared, method), null));
            Thread thread = new Thread(null, tasks.get(tasks.size() - 1), method.name(), 256 << 10);
            thread.setDaemon(true);
            thread.start();
        }
        while (!tasks.stream().allMatch(FutureTask::isDone)) {
            shared.getAndSet(Samples.spec()).close();
            System.gc();
            Thread.sleep(5);
        }
        for (FutureTask<Void> task : tasks) {
            task.get();
        }
    }

    /** Nothing here is closed or kept, so the collector may take it in the middle of a call. */
    static void checkOften(AtomicReference<Model> spec, Method method) {
        Options options = new Options().method(method).evidence(Evidence.ALL);
        for (int done = 0; done < 300;) {
            boolean fair = done % 2 == 0;
            Result result;
            try {
                result = Qualsim.check(List.of(Samples.sender(), Samples.link(fair)), spec.get(),
                        options, new Budget());
            } catch (IllegalStateException closed) {
                continue;
            }
            Expect.equal(result.verdict(), fair ? Verdict.HOLDS : Verdict.FAILS);
            Expect.that(Qualsim.verify(result.certificate(null), result.components(), result.spec(),
                                       null)
                                .isValid(),
                    method);
            done++;
        }
    }

    static void closesDuringACall() {
        List<Model> system = Samples.switches(10);
        Model spec = Samples.spec();
        Budget budget = new Budget();
        budget.onProgress((phase, count, elapsed)
                                  -> CompletableFuture
                                             .supplyAsync(() -> {
                                                 system.forEach(Model::close);
                                                 spec.close();
                                                 budget.close();
                                                 System.gc();
                                                 return true;
                                             })
                                             .join());
        Result result = Qualsim.check(system, spec, Samples.exhaustive(), budget);
        Expect.equal(List.of(result.verdict(), result.pairs()), List.of(Verdict.HOLDS, 1024L));
        Expect.thrown(IllegalStateException.class, spec::stateCount);
        Expect.thrown(IllegalStateException.class, budget::cancel);
        Expect.thrown(IllegalStateException.class, () -> Qualsim.compose(system));
    }

    /** A memory limit shows when native memory is given back. */
    static void freesWhatIsNotClosed() throws InterruptedException {
        List<Model> system = Samples.switches(10);
        Budget budget = new Budget().memoryLimit(2 << 20);
        List<Model> kept = new ArrayList<>();
        while (composes(system, budget, kept)) {
            Expect.that(kept.size() < 100, "the limit is never reached");
        }
        kept.forEach(Model::close);
        while (composes(system, budget, kept)) {
            Expect.that(kept.size() < 200, "the limit is never reached");
        }
        Expect.equal(kept.get(kept.size() - 1).stateCount(), 1024);
        kept.clear();
        for (int tries = 0; !composes(system, budget, kept); tries++) {
            Expect.that(tries < 1000, "collected models are not freed");
            System.gc();
            Thread.sleep(10);
        }
    }

    static boolean composes(List<Model> system, Budget budget, List<Model> kept) {
        try {
            return kept.add(Qualsim.compose(system, budget));
        } catch (QualsimException stopped) {
            Expect.equal(stopped.stop().orElseThrow(), Stop.MEMORY_LIMIT);
            return false;
        }
    }
}
