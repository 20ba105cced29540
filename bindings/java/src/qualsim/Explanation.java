package qualsim;

/** A way to tell a counterexample. */
public enum Explanation {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** A few lines for a person. The wording may change. */
    ACCOUNT,
    /** The whole counterexample as one JSON object. */
    JSON,
    /** The whole counterexample as a Graphviz graph. */
    DOT,
    /** The text of the distinguishing formula. */
    FORMULA,
}
