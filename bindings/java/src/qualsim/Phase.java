package qualsim;

/** What a long call is doing. */
public enum Phase {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** Reading a file or a formula. */
    LOADING,
    /** Building the states of a model. */
    EXPLORING,
    /** Deciding a relation. */
    CHECKING,
    /** Building evidence. */
    EXPLAINING,
    /** Re-checking a certificate. */
    VERIFYING,
    /** Evaluating a formula. */
    EVALUATING,
    /** Writing a file or a text. */
    WRITING,
}
