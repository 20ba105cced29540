import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import qualsim.*;
import qualsim.QualsimException.Status;

/** Checks, their evidence, and the logics. */
final class Checks {
    static final List<Model> FAIR = List.of(Samples.sender(), Samples.link(true));
    static final List<Model> UNFAIR =
            List.of(Samples.sender(), Samples.link(false).withName("lossy"));
    static final Model SPEC = Samples.spec();

    public static void main(String[] arguments) throws IOException {
        for (Method method : Method.values()) {
            Options options = new Options().method(method).evidence(Evidence.ALL);
            certifies(FAIR, UNFAIR, options, Verdict.HOLDS);
            certifies(UNFAIR, FAIR, options, Verdict.FAILS);
            walks(options);
        }
        passesOptions();
        hides();
        proves();
        relates();
        evaluates();
    }

    static void certifies(List<Model> system, List<Model> other, Options options, Verdict verdict)
            throws IOException {
        Path file = Files.createTempFile("qualsim", ".cert");
        try (Result result = Qualsim.check(system, SPEC, options)) {
            Expect.equal(result.verdict(), verdict);
            Expect.that(result.pairs() > 0 && result.iterations() > 0 && result.stop().isEmpty(),
                    "work");
            Expect.that(result.elapsed().toNanos() > 0, "time");
            result.saveCertificate(file, null);
            Verification verification =
                    Qualsim.verify(file, result.components(), result.spec(), null);
            Expect.that(
                    verification.isValid() && verification.claim().contains("done"), verification);
            Expect.equal(verification.claimedVerdict(), verdict);
            Expect.equal(verification.settings(), result.settings());
            Verification wrong = Qualsim.verify(result.certificate(null), other, SPEC, null);
            Expect.that(!wrong.isValid() && wrong.brokenObligation().isPresent(), wrong);
            Expect.refused(Status.SYNTAX, "certificate",
                    () -> Qualsim.verify(new byte[0], system, SPEC, null));
        } finally {
            Files.delete(file);
        }
    }

    static void walks(Options options) throws IOException {
        Result result = Qualsim.check(UNFAIR, SPEC, options);
        Counterexample why = result.counterexample().orElseThrow();
        Node root = why.roots().get(0);
        Expect.ints(root.systemState(), 0, 0);
        Expect.equal(List.of(root.specState(), root.attack()), List.of(0, Node.Attack.CHOICE));
        Node.Move loss = root.moves().get(1);
        Expect.equal(List.of(loss.component(), loss.choice()), List.of(1, 1));
        Node.Part part = root.parts().get(0);
        Expect.equal(List.of(part.side(), part.answer(), part.choice()),
                List.of(Node.Side.BACK, Node.Answer.CHOICE, 0));

        var seen = new HashSet<Node>();
        for (var open = new ArrayDeque<>(why.roots()); !open.isEmpty();) {
            Node node = open.remove();
            Expect.equal(node.attack() == Node.Attack.PROPOSITIONS, node.moves().isEmpty());
            if (seen.add(node)) {
                node.parts().forEach(each -> open.addAll(each.children()));
            }
        }
        Expect.equal(seen.size(), why.nodeCount());
        Expect.invalid("node", () -> why.node(why.nodeCount()));

        Expect.that(why.account().contains("lossy"), why.account());
        Path file = Files.createTempFile("qualsim", ".dot");
        why.save(file, Explanation.DOT, null);
        Expect.equal(Files.readString(file), why.explain(Explanation.DOT, null));
        Files.delete(file);
        try (Formula formula = Formula.parse(why.formula(null).write(null))) {
            Expect.that(formula.evaluate(Qualsim.compose(UNFAIR)).holds(), "true of the system");
            Expect.that(!formula.evaluate(SPEC).holds(), "false of the specification");
        }
        result.close();
        Expect.thrown(IllegalStateException.class, root::parts);
    }

    static void passesOptions() {
        Options options = new Options()
                                  .kind(Kind.GAME)
                                  .relation(Relation.SIMULATION)
                                  .observe()
                                  .observeActions(false)
                                  .silent("send")
                                  .deadlock(Deadlock.STOP);
        var refusal =
                Expect.thrown(QualsimException.class, () -> Qualsim.check(FAIR, SPEC, options));
        Expect.equal(refusal.doubt(), Optional.of("nothing-observed"));
        try (Result result = Qualsim.check(FAIR, SPEC, options.allow("nothing-observed"))) {
            Expect.that(result.guarantee().isPresent(), "a check that holds has a guarantee");
            Expect.equal(result.settings().toString(),
                    "kind GAME, relation SIMULATION, deadlock STOP, actions false, observe [], silent [send]");
            Expect.that(
                    result.warnings().get(0).contains("nothing is observed"), result.warnings());
            Expect.equal(List.of(result.proof(), result.counterexample()),
                    List.of(Optional.empty(), Optional.empty()));
            Expect.invalid("evidence", () -> result.certificate(null));
        }
        Expect.invalid("threads", () -> new Options().threads(-1));
        Expect.invalid("split", () -> Qualsim.check(FAIR, SPEC, new Options().split(2)));
        Expect.invalid("component", () -> Qualsim.check(List.of(), SPEC));
    }

    static void hides() {
        Model sender = Samples.sender();
        Model logging = sender.renameActions(java.util.Map.of("send", "log(1)|send"));
        Options options = new Options().observeActions(true).silentOutsideSpec(true).strict(true);
        Expect.invalid("--hide log", () -> Qualsim.check(List.of(logging), sender, options));
        Result result = Qualsim.check(List.of(logging), sender, options.hide("log"));
        Expect.equal(List.of(result.verdict(), result.settings().hidden()),
                List.of(Verdict.HOLDS, List.of("log")));
        Expect.equal(logging.hideActions(List.of("log")).actions(), sender.actions());
        Expect.equal(sender.withActions(List.of("send", "stop")).actions(),
                List.of("", "send", "confirm", "stop"));
        Composition blocked = Composition.of(SPEC).addActions(List.of("confirm")).add(sender);
        Expect.equal(blocked.explore(new Options(), null).stateCount(), SPEC.stateCount());
    }

    static void proves() {
        Options options = new Options()
                                  .method(Method.ASSUME_GUARANTEE)
                                  .split(1)
                                  .threads(2)
                                  .evidence(Evidence.ALL);
        Result result = Qualsim.check(FAIR, SPEC, options.abstraction(Abstraction.MAY_MUST));
        Expect.equal(
                List.of(result.method(), result.blocks()), List.of(Method.ASSUME_GUARANTEE, 2L));
        Proof proof = result.proof().orElseThrow();
        Expect.equal(proof.partitionCount(), 1);
        Proof.Table blocks = proof.partition(0);
        Expect.ints(blocks.operands(), 1);
        Expect.that(blocks.rowCount() == 2 && blocks.row(0)[1] != blocks.row(1)[1], "two blocks");
        Expect.thrown(IndexOutOfBoundsException.class, () -> blocks.row(2));
        Expect.ints(proof.relatedPairs().operands(), 0, 2);
        Expect.equal(proof.relatedPairs().row(0).length, 3);
        Expect.that(proof.specRepresentatives().length % SPEC.stateCount() == 0, "none or all");
        try (Proof.Assumption assumption = proof.assumption(null)) {
            result.close();
            Expect.thrown(IllegalStateException.class, () -> blocks.row(0));
            Expect.ints(assumption.components(), 1);
            Expect.equal(Qualsim.check(List.of(FAIR.get(0), assumption.model()), SPEC).verdict(),
                    Verdict.HOLDS);
        }
    }

    static void relates() {
        try (var relation =
                        Qualsim.largestRelation(Qualsim.compose(FAIR), SPEC, new Options(), null)) {
            Expect.equal(relation.pairCount(), 3L);
            Expect.that(relation.contains(1, 1) && !relation.contains(1, 0), "pairs");
            Expect.ints(relation.related(2), 2);
        }
    }

    static void evaluates() {
        try (Formula next = Formula.parse("P>0 [X \"done\"]");
                Evaluation where = next.evaluate(SPEC)) {
            Expect.equal(where.states().toString(), "{1, 2}");
            Expect.that(where.count() == 2 && where.contains(1) && !where.contains(0), "states");
            Expect.that(!where.holds() && !where.holdsInAll() && !where.holdsInSome(), "initially");
            Expect.equal(next.evaluate(SPEC, new Options().initialOnly(true), null).count(), 0);
        }
        Expect.that(
                Expect.refused(Status.SYNTAX, "expected", () -> Formula.parse("P>0 [F ]")).column()
                        > 1,
                "column");
    }
}
