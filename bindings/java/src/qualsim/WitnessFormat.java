package qualsim;

/** What a witness is written as. */
public enum WitnessFormat {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** A short account for people. */
    TEXT,
    /** All positions with their moves, as JSON. */
    JSON,
    /** Graphviz. */
    DOT,
    /** PRISM's list of actions. It needs {@code QS_WITNESSES_WHOLE}. */
    ACTIONS,
}
