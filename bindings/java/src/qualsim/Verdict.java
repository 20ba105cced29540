package qualsim;

/** The answer of a check. */
public enum Verdict {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** The check was stopped first. */
    UNKNOWN,
    /** The system refines the specification. */
    HOLDS,
    /** The system does not refine the specification. */
    FAILS,
}
