package qualsim;

/** How a check is decided. The verdict does not depend on it. */
public enum Method {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** Both methods take turns until one has the verdict. */
    AUTO,
    /** Explore the composition itself, on the fly. */
    MONOLITHIC,
    /** Abstract components, and refine the abstractions by counterexamples. */
    ASSUME_GUARANTEE,
    /** Work on sets of states, as decision diagrams. */
    SYMBOLIC,
}
