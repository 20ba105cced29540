package qualsim;

import java.time.Duration;

/**
 * What long calls may spend. One budget can serve many calls, also at once; each reads the limits
 * when it begins. Wherever a budget is taken, null stands for one without limits.
 *
 * <p>When it runs out, a check gives {@link Verdict#UNKNOWN} and any other call throws.
 */
public final class Budget extends Resource {
    private volatile ProgressListener listener;

    /** A budget without limits. */
    public Budget() {
        super(create(), Native::budgetFree);
    }

    private static long create() {
        Loader.load();
        return Glue.budgetNew();
    }

    /** Stops each call this long after it began. Null removes the limit. */
    public Budget timeLimit(Duration limit) {
        run(self -> Native.budgetSetTimeLimit(self, Values.seconds(limit)));
        return this;
    }

    /** Stops all calls this long from now. Null removes the deadline. */
    public Budget deadline(Duration fromNow) {
        run(self -> Native.budgetSetDeadline(self, Values.seconds(fromNow)));
        return this;
    }

    /**
     * Limits the native bytes held at once by all that is made under this budget from now on:
     * working memory, and models and results until they are closed. {@link Long#MAX_VALUE} removes
     * the limit.
     */
    public Budget memoryLimit(long bytes) {
        if (bytes < 0) {
            throw QualsimException.invalid("the memory limit is " + bytes + ", not 0 or more");
        }
        run(self -> Native.budgetSetMemoryLimit(self, bytes == Long.MAX_VALUE ? -1 : bytes));
        return this;
    }

    /** Sets the listener. Null removes it. */
    public Budget onProgress(ProgressListener listener) {
        run(self -> this.listener = listener);
        return this;
    }

    /** Stops the running calls that have this budget, and later ones until {@link #reset}. */
    public void cancel() {
        run(Native::budgetCancel);
    }

    /** Whether the budget is cancelled. */
    public boolean isCancelled() {
        return get(Native::budgetIsCancelled);
    }

    /** Takes back {@link #cancel}. The limits stay. */
    public void reset() {
        run(Native::budgetReset);
    }

    ProgressListener listener() {
        return listener;
    }
}
