package qualsim;

/** How far the witness of a property is followed. */
public enum Witnesses {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** Far enough to show one way in, and where the strategy stays. */
    SUMMARY,
    /** There is none. */
    NONE,
    /** Through all the states that it reaches. */
    WHOLE,
}
