package qualsim;

/** Which evidence a check builds. The verdict does not depend on it. */
public enum Evidence {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** Only the verdict. */
    NONE,
    /** A counterexample if the check fails. */
    COUNTEREXAMPLE,
    /** A counterexample if the check fails, and a proof if it holds. */
    ALL,
}
