package qualsim;

/** How far the witness of a property is followed. */
public enum Witnesses {
    /** Far enough to show one way in, and where the strategy stays. */
    SUMMARY,
    /** There is none. */
    NONE,
    /** Through all the states that it reaches. */
    WHOLE
}
