package qualsim;

/** What must carry over when both sides may take silent steps. */
public enum Preserve {
    /** What never happens. The relation is weak simulation. */
    SAFETY,
    /** Also what happens with probability 1, or above 0. For MDPs only. */
    PROGRESS
}
