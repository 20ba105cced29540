import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import qualsim.*;
import qualsim.QualsimException.Status;

/** Building, reading, deriving, loading and saving models. */
final class Models {
    public static void main(String[] arguments) throws IOException {
        readsBack();
        takesArrays();
        takesExplicitTurns();
        takesOwners();
        refusesBadInput();
        keepsNames();
        derives();
        loads();
        saves();
    }

    static void readsBack() {
        try (Model link = Samples.link(false); Model sender = Samples.sender()) {
            Expect.equal(List.of(link.stateCount(), link.choiceCount(), link.transitionCount()),
                    List.of(2, 3, 4L));
            Expect.equal(link.actions(), List.of("", "send", "confirm"));
            Expect.ints(link.initialStates(), 0);
            Expect.ints(link.choices(0), 0, 1);
            Expect.equal(link.actionName(link.action(2)), "confirm");
            Expect.ints(link.successors(0), 0, 1);
            Expect.equal(link.probabilities(0).orElseThrow(), new double[] {0.1, 0.9});
            Expect.equal(link.findAction("absent"), -1);
            Expect.equal(link.stateName(1), "");
            Expect.equal(sender.stateName(1), "finished");
            Expect.equal(sender.probabilities(), Optional.empty());
            int done = sender.findProposition("done");
            Expect.that(sender.hasLabel(1, done) && !sender.hasLabel(0, done), "done");
            Expect.equal(sender.labelledStates(done).toString(), "{1}");
            Expect.invalid("no choice 3", () -> link.successors(3));
            Expect.invalid("no choice -1", () -> link.action(-1));
            Expect.invalid("no state 2", () -> link.choices(2));
            Expect.invalid("7", () -> link.stateName(7));
        }
    }

    static void takesArrays() {
        try (Model link = Samples.link(false); ModelBuilder builder = new ModelBuilder(link)) {
            double[] chances = link.probabilities().orElseThrow();
            int[] actions = link.choiceActions();
            int first = builder.addArrays(
                    link.stateOffsets(), link.choiceOffsets(), link.targets(), chances, actions);
            int second = builder.addArrays(
                    new long[] {0, 1, 1}, new long[] {0, 1}, new long[] {1}, null, null);
            Expect.equal(List.of(first, second, builder.stateCount()), List.of(2, 4, 6));
            builder.label(BitSet.valueOf(new long[] {0b100100}), builder.proposition("p"));
            builder.label(new BitSet(), builder.proposition("never"));
            try (Model model = builder.finish()) {
                Expect.ints(model.stateOffsets(), 0, 2, 3, 5, 6, 7, 7);
                Expect.ints(model.targets(), 0, 1, 0, 0, 2, 3, 2, 2, 5);
                Expect.ints(model.choiceActions(), 1, 1, 2, 1, 1, 2, 0);
                Expect.equal(model.labelledStates(0).toString(), "{2, 5}");
            }
        }
    }

    static void takesExplicitTurns() {
        try (ModelBuilder builder = new ModelBuilder(Kind.GAME)) {
            int mine = builder.addPlayerState();
            int theirs = builder.addState();
            builder.addInitialState(mine).addChoice(mine, builder.action("go"), theirs);
            try (Model game = builder.addChanceChoice(theirs, new int[] {mine}, null).finish()) {
                Expect.equal(game.kind(), Kind.GAME);
                Expect.equal(game.propositions(), List.of(Model.TURN_PROPOSITION));
                Expect.equal(game.actionName(game.action(1)), Model.CHANCE_ACTION);
            }
        }
    }

    static void takesOwners() {
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            builder.addStates(2);
            builder.addInitialState(0);
            builder.player("we");
            builder.setOwner(0, builder.player("they"));
            builder.addChoice(0, builder.action("toss"), 0, 1);
            try (Model game = builder.finish(); Result result = Qualsim.check(List.of(game), game,
                                                        new Options().player1("they"), null)) {
                Expect.equal(game.players().get(game.owner(0).getAsInt()), "they");
                Expect.equal(result.settings().player1(), List.of("they"));
            }
        }
    }

    static void refusesBadInput() {
        int[] one = {0, 1};
        int[] zero = {0};
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            builder.addState();
            Expect.invalid("initial", builder::finish);
            Expect.invalid("unknown successor", () -> builder.addChoice(0, 0, -1));
            Expect.invalid("successor", () -> builder.addChoice(0, 0));
            Expect.invalid("0.5", () -> builder.addChoice(0, 0, zero, new double[] {0.5}));
            Expect.invalid("0 probabilities", () -> builder.addChoice(0, 0, zero, new double[0]));
            Expect.invalid("offsets", () -> builder.addArrays(new int[0], one, zero, null, null));
            Expect.invalid("2 actions", () -> builder.addArrays(one, one, zero, null, one));
            Expect.invalid(
                    "targets[0]", () -> builder.addArrays(one, one, new int[] {-1}, null, null));
            Expect.invalid("NUL", () -> builder.action("a\0b"));
            Expect.invalid("surrogate", () -> builder.action("\ud83d"));
            Expect.thrown(NullPointerException.class, () -> builder.action(null));
            Expect.thrown(NullPointerException.class,
                    () -> builder.addArrays(one, one, null, null, null));
            try (Model model = builder.addInitialState(0).finish()) {
                Expect.equal(List.of(model.stateCount(), model.choiceCount()), List.of(1, 0));
                Expect.ints(model.targets());
                Expect.thrown(NullPointerException.class, () -> model.quotient(null, null));
                Expect.invalid("kind", () -> Qualsim.compose(List.of(model, model.asGame())));
            }
        }
    }

    static void keepsNames() {
        String name = "\ud835\udd38\u00e9\ud83c\udfb2";
        try (ModelBuilder builder = new ModelBuilder(Kind.MDP)) {
            builder.addInitialState(builder.addState(name)).addChoice(0, builder.action(name), 0);
            try (Model model =
                            builder.label(0, builder.proposition(name)).finish().withName(name)) {
                Expect.equal(List.of(model.name(), model.stateName(0), model.actionName(1)),
                        List.of(name, name, name));
                Expect.equal(model.propositions(), List.of(name));
                Expect.that(new String(model.write(Format.DOT, null), UTF_8).contains(name), "DOT");
                Expect.invalid(name + "x",
                        ()
                                -> Qualsim.check(
                                        List.of(model), model, new Options().observe(name + "x")));
            }
        }
    }

    static void derives() {
        try (Model link = Samples.link(false); Model sender = Samples.sender()) {
            Expect.equal(Qualsim.compose(List.of(sender, link)).stateCount(), 3);
            Expect.equal(link.asGame().kind(), Kind.GAME);
            Expect.equal(sender.renamePropositions(Map.of("done", "over")).propositions(),
                    List.of("over"));
            Model hidden = link.renameActions(Map.of("send", "", "confirm", ""));
            Expect.equal(hidden.reduce(new Options(), null).stateCount(), 1);
            int[] apart = {0, 1};
            Expect.ints(link.quotient(apart, null).stateOffsets(), 0, 2, 3);
            Expect.ints(link.simulationAbstraction(apart, null).successors(0), 0, 1);
            Expect.ints(link.alternatingAbstraction(apart, null).successors(0), 0);
        }
    }

    static void loads() {
        Path election = Path.of("examples/election.nm");
        LoadOptions options = new LoadOptions()
                                      .constant("bias", 0.5)
                                      .constant("N", 2)
                                      .allowUnknownConstants(true);
        Loaded loaded = Qualsim.load(election, options, null);
        Expect.equal(loaded.format(), Format.PRISM);
        Expect.equal(loaded.constants(), List.of("bias"));
        Expect.equal(loaded.spec(), Optional.empty());
        Model left = loaded.components().get(0);
        Model kept = left.share();
        loaded.close();
        Expect.thrown(IllegalStateException.class, left::name);
        Expect.thrown(IllegalStateException.class, loaded::components);
        Expect.equal(kept.name(), "left");
        Expect.equal(Qualsim.load(election, options.specModule("right"), null)
                             .spec()
                             .orElseThrow()
                             .stateCount(),
                5);
        Expect.equal(Qualsim.load(election, options.specModule(null).whole(true), null)
                             .components()
                             .size(),
                1);

        byte[] tra = "2 1 1\n0 0 1 1\n".getBytes(UTF_8);
        Expect.that(Qualsim.load("m.tra", tra, new LoadOptions(), null)
                            .warnings()
                            .get(0)
                            .contains(".lab"),
                "lab");
        Model guessed = Qualsim.load("m.tra", tra, new LoadOptions(), null).compose();
        Expect.invalid("guessed-initial", () -> guessed.write(Format.DRN, null));
        Model allowed = Qualsim.load("m.tra", tra, new LoadOptions().allow("all"), null).compose();
        Expect.that(allowed.write(Format.DRN, null).length > 0, "written");
        LoadOptions sides = new LoadOptions()
                                    .lab("0=\"init\" 1=\"goal\"\n0: 0\n1: 1\n".getBytes(UTF_8))
                                    .sta("(x)\n0:(4)\n1:(5)\n".getBytes(UTF_8));
        Model small = Qualsim.load("m.tra", tra, sides, null).compose();
        Expect.that(small.hasLabel(1, small.findProposition("goal")), "goal");
        Expect.equal(small.stateName(1), "x=5");

        Expect.refused(Status.IO, "absent.nm", () -> Qualsim.load(Path.of("absent.nm")));
        byte[] bad = "mdp\nmodule m\n  x : [0..1] ?\nendmodule".getBytes(UTF_8);
        var failure = Expect.refused(Status.SYNTAX, "bad.nm:3",
                () -> Qualsim.load("bad.nm", bad, new LoadOptions(), null));
        Expect.equal(List.of(failure.source().orElseThrow(), failure.line(), failure.column()),
                List.of("bad.nm", 3L, 14L));
    }

    static void saves() throws IOException {
        Path file = Files.createTempFile("link", ".drn");
        try (Model link = Samples.link(false)) {
            link.save(file);
            Expect.equal(Files.readAllBytes(file), link.write(Format.DRN, null));
            Expect.equal(Qualsim.loadModel(file).targets(), link.targets());
            Loaded binary =
                    Qualsim.load("umb", link.write(Format.UMB, null), new LoadOptions(), null);
            Expect.equal(binary.compose().targets(), link.targets());
            Expect.refused(
                    Status.UNSUPPORTED, "done", () -> Samples.spec().save(file, Format.AUT, null));
        } finally {
            Files.delete(file);
        }
    }
}
