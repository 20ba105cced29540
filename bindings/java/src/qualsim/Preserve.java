package qualsim;

/** What must carry over when both sides may take silent steps. */
public enum Preserve {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** What never happens. The relation is weak simulation. */
    SAFETY,
    /** Also what happens with probability 1, or above 0. For MDPs only. */
    PROGRESS,
}
