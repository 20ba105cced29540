package qualsim;

import java.util.List;
import java.util.Optional;

/** Everything besides the models that a verdict depends on, with no default left open. */
public final class Settings {
    private final Kind kind;
    private final Relation relation;
    private final Optional<Preserve> preserve;
    private final boolean fair;
    private final boolean equivalent;
    private final Deadlock deadlock;
    private final boolean observesActions;
    private final List<String> propositions;
    private final List<String> silent;
    private final List<String> hidden;
    private final List<String> player1;

    /** Copies native settings, and frees them. */
    Settings(long self) {
        try {
            kind = Kind.values()[Native.settingsKind(self) - 1];
            relation = Relation.values()[Native.settingsRelation(self)];
            int code = Native.settingsPreserve(self);
            preserve = code == 0 ? Optional.empty() : Optional.of(Preserve.values()[code - 1]);
            fair = Native.settingsFair(self);
            equivalent = Native.settingsEquivalent(self);
            deadlock = Deadlock.values()[Native.settingsDeadlock(self) - 1];
            observesActions = Native.settingsObservesActions(self);
            propositions = Values.strings(Native.settingsPropositions(self));
            silent = Values.strings(Native.settingsSilent(self));
            hidden = Values.strings(Native.settingsHidden(self));
            player1 = Values.strings(Native.settingsPlayer1(self));
        } finally {
            Native.settingsFree(self);
        }
    }

    /** How the models are read. */
    public Kind kind() {
        return kind;
    }

    /** The relation. */
    public Relation relation() {
        return relation;
    }

    /** What carries over silent steps on both sides, if they may take any. */
    public Optional<Preserve> preserve() {
        return preserve;
    }

    /** Whether only the system's fair schedulers count. */
    public boolean fair() {
        return fair;
    }

    /** Whether the inverse of the relation must hold too. */
    public boolean equivalent() {
        return equivalent;
    }

    /** What deadlocks do. */
    public Deadlock deadlock() {
        return deadlock;
    }

    /** Whether actions are observed. */
    public boolean observesActions() {
        return observesActions;
    }

    /** The observed propositions, sorted. */
    public List<String> propositions() {
        return propositions;
    }

    /** The silent actions, sorted; "" is the unnamed one. */
    public List<String> silent() {
        return silent;
    }

    /** For stochastic games, the players who count as Player 1, sorted. */
    public List<String> player1() {
        return player1;
    }

    /** The names that are hidden, sorted. */
    public List<String> hidden() {
        return hidden;
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Settings && fields().equals(((Settings) other).fields());
    }

    @Override
    public int hashCode() {
        return fields().hashCode();
    }

    @Override
    public String toString() {
        String form = "kind %s, relation %s, deadlock %s, actions %s, observe %s, silent %s";
        return String.format(form, fields().toArray()) + (equivalent ? ", equivalent" : "")
                + (player1.isEmpty() ? "" : ", player1 " + player1)
                + (hidden.isEmpty() ? "" : ", hide " + hidden)
                + preserve.map(what -> ", preserve " + what + (fair ? ", fair" : "")).orElse("");
    }

    private List<Object> fields() {
        return List.of(kind, relation, deadlock, observesActions, propositions, silent, hidden,
                preserve, fair, equivalent, player1);
    }
}
