package qualsim;

/** The relation that must hold between the system and the specification. */
public enum Relation {
    // Generated from qualsim.h by tests/capi/generated; do not edit it.
    /** Combined simulation, which preserves all qualitative properties. */
    COMBINED,
    /** Every outcome of a choice is an outcome of some answer. */
    SIMULATION,
    /** Some answer has only outcomes that the choice has. */
    ALTERNATING,
    /** Strong probabilistic simulation of MDPs: some answer has the same probabilities. */
    STRONG,
}
