package qualsim;

/** Why work was stopped early. */
public enum Stop {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** {@code qs_budget_cancel} was called. */
    CANCELLED,
    /** The time limit or the deadline passed. */
    TIME_LIMIT,
    /** The memory limit would have been passed. */
    MEMORY_LIMIT,
    /** The progress callback asked to stop. */
    CALLBACK,
    /** The thread was interrupted. Its interrupt status is still set. */
    INTERRUPTED,
}
