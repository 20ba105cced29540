package qualsim;

/** Who picks the successor once a choice is made. */
public enum Kind {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** Chance picks the successor. DTMCs and transition systems are MDPs too. */
    MDP,
    /** Player 2 picks the successor. */
    GAME,
}
