package qualsim;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.LongConsumer;

/**
 * The scope of native calls on one thread. Every address that it gives is valid until it is closed.
 */
final class Call implements AutoCloseable {
    /** The innermost call that has a budget. A listener may start another. */
    private static final ThreadLocal<Call> RUNNING = new ThreadLocal<>();

    private final List<Runnable> undo = new ArrayList<>();
    private ProgressListener listener;
    private Throwable thrownByListener;
    private boolean interrupted;

    Call() {
        Loader.load();
    }

    long use(Resource resource) {
        Handle handle = resource.acquire();
        undo.add(handle::release);
        return handle.address;
    }

    /** Frees a native object when the call ends. */
    long own(long address, LongConsumer free) {
        undo.add(() -> free.accept(address));
        return address;
    }

    /** Makes this the call that hears of progress. A null budget has no limits. */
    long budget(Budget budget) {
        Call outer = RUNNING.get();
        undo.add(outer == null ? RUNNING::remove : () -> RUNNING.set(outer));
        RUNNING.set(this);
        if (budget == null) {
            return own(Glue.budgetNew(), Native::budgetFree);
        }
        listener = budget.listener();
        return use(budget);
    }

    /** The list's array, and its size as it was read. */
    Items models(List<Model> models) {
        return items(models.stream().mapToLong(this::use).toArray());
    }

    Items texts(Collection<String> texts) {
        return items(texts.stream().mapToLong(this::text).toArray());
    }

    long text(String text) {
        return bytes(Values.encode(text));
    }

    long path(Path path) {
        return bytes(Values.encode(path));
    }

    long bytes(byte[] bytes) {
        return own(Glue.storeBytes(Objects.requireNonNull(bytes)), Glue::discard);
    }

    long ints(int[] ints) {
        return own(Glue.storeInts(Objects.requireNonNull(ints)), Glue::discard);
    }

    private Items items(long[] addresses) {
        return new Items(own(Glue.storeAddresses(addresses), Glue::discard), addresses.length);
    }

    /** What a stop code means for this call; null for none. */
    Stop stop(int code) {
        Stop stop = code == 0 ? null : Stop.values()[code - 1];
        return stop == Stop.CALLBACK && interrupted ? Stop.INTERRUPTED : stop;
    }

    /** Ends the scope, and throws what a listener threw during a call that still succeeded. */
    @Override
    public void close() {
        for (int i = undo.size() - 1; i >= 0; i--) {
            undo.get(i).run();
        }
        if (thrownByListener != null) {
            Call.<RuntimeException>rethrow(thrownByListener);
        }
    }

    /** Has the running call throw what a generator threw, unless something else came first. */
    static void keep(Throwable thrown) {
        Call call = RUNNING.get();
        if (call.thrownByListener == null) {
            call.thrownByListener = thrown;
        }
    }

    boolean listenerHasThrown() {
        return thrownByListener != null;
    }

    @SuppressWarnings("unchecked")
    private static <T extends Throwable> void rethrow(Throwable thrown) throws T {
        throw(T) thrown;
    }

    /** Called by native code: whether the running call may go on. */
    private static boolean progress(int phase, long count, double seconds) {
        Call call = RUNNING.get();
        call.interrupted |= Thread.currentThread().isInterrupted();
        if (call.interrupted || call.thrownByListener != null) {
            return false;
        }
        try {
            return call.listener == null
                    || call.listener.progress(Phase.values()[phase], count, Values.time(seconds));
        } catch (Throwable thrown) {
            call.thrownByListener = thrown;
            return false;
        }
    }

    /** Called by native code: what to throw for an error. */
    private static Throwable failure(
            int status, int code, long message, long doubt, long source, long line, long column) {
        // Only a call with a budget has callbacks.
        boolean byCallback = code == Stop.CALLBACK.ordinal() + 1
                || status == QualsimException.Status.CALLBACK.ordinal() + 1;
        Call call = byCallback ? RUNNING.get() : new Call();
        Throwable thrown = call.thrownByListener;
        call.thrownByListener = null;
        if (thrown != null) {
            return thrown;
        }
        Stop stop = call.stop(code);
        if (stop == Stop.INTERRUPTED) {
            return QualsimException.interrupted();
        }
        return new QualsimException(QualsimException.Status.values()[status - 1],
                Values.string(message), stop, Values.optional(doubt).orElse(null),
                Values.optional(source).orElse(null), line, column);
    }

    /** A native array of pointers. */
    static final class Items {
        final long address;
        final int count;

        private Items(long address, int count) {
            this.address = address;
            this.count = count;
        }
    }
}
