package qualsim;

/** What a state without a choice does, in the finished system or specification. */
public enum Deadlock {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** A deadlock gets an unnamed choice to itself, as in PRISM and Storm. */
    LOOP,
    /** A deadlock keeps no choice, as in tools for transition systems. */
    STOP,
}
