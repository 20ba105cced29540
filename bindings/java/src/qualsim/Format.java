package qualsim;

/** A model file format. */
public enum Format {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** Storm's direct encoding. */
    DRN,
    /** PRISM's .tra, with .lab and .sta beside it. */
    TRA,
    /** PRISM's transitions, states and labels in one file. */
    PEXP,
    /** Storm's older .tra and .lab. It is only read. */
    STORM_TRA,
    /** Aldebaran, with mCRL2's probabilistic extension. */
    AUT,
    /** The unified Markov binary format. */
    UMB,
    /** The PRISM language. It is only read. */
    PRISM,
    /** A Graphviz graph of at most 10,000 states. It is only written. */
    DOT,
    /** JANI. It is only read. */
    JANI,
}
