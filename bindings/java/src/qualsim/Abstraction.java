package qualsim;

/** How assume-guarantee abstracts the choices of a block. */
public enum Abstraction {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** One abstract choice per action and set of blocks reached. */
    QUOTIENT,
    /** One class per action, with a may set and a must set, split on demand. */
    MAY_MUST,
    /** Only the text of programs is abstracted, by variables and predicates. */
    PROGRAM,
}
