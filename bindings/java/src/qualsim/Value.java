package qualsim;

/** The value of a property in the initial states. */
public enum Value {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** It has no qualitative value; {@code qs_report_reason} says why. */
    SKIPPED,
    /** It holds. */
    TRUE,
    /** It fails. */
    FALSE,
    /** The probability is exactly 0. */
    ZERO,
    /** It is exactly 1. */
    ONE,
    /** It is above 0 and below 1. */
    BETWEEN,
    /** It is the number of states that {@code qs_report_count} gives. */
    COUNT,
    /** The expected reward is finite. */
    FINITE,
    /** The expected reward is infinite, since its goal may be missed. */
    INFINITE,
}
