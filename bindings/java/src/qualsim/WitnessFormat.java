package qualsim;

/** What a witness is written as. */
public enum WitnessFormat {
    /** A short account for people. */
    TEXT,
    /** All positions with their moves. */
    JSON,
    /** Graphviz. */
    DOT,
    /** PRISM's list of actions. It needs {@link Witnesses#WHOLE}. */
    ACTIONS
}
