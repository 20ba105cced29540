// The C++ driver. Its argument is a folder that it may write to.
#include <qualsim.hpp>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <thread>

using namespace qualsim;
using namespace std::chrono_literals;

#define EXPECT(...) expect(__VA_ARGS__, #__VA_ARGS__, __LINE__)
#define THROWS(status, words, ...) thrown(status, words, __LINE__, [&] { (void)(__VA_ARGS__); })

namespace {

std::string folder;
using Ids = std::vector<std::uint32_t>;
using Names = std::vector<std::string>;

void expect(bool condition, const char *text, int line) {
    if (condition) return;
    std::fprintf(stderr, "%s:%d: expected %s\n", __FILE__, line, text);
    std::exit(1);
}

template <class Call> Error thrown(Status status, const char *words, int line, Call call) {
    try {
        call();
    } catch (const Error &error) {
        if (error.status() == status && std::strstr(error.what(), words)) return error;
        std::fprintf(stderr, "got: %s\n", error.what());
    }
    expect(false, words, line);
    std::abort();
}

bool has(const std::string &text, const char *words) { return text.find(words) != text.npos; }
Ids ids(Span<std::uint32_t> span) { return Ids(span.begin(), span.end()); }

/// A choice, or with no successors a label.
struct Row {
    StateId state;
    std::string name;
    Ids successors = {};
};

/// With `turns`, each choice passes through a probabilistic state of its own.
Model model_of(StateId states, const std::vector<Row> &rows, bool turns = false) {
    Builder builder(Kind::Mdp);
    for (StateId state = 0; state < states; state++) {
        turns ? builder.add_player_state() : builder.add_state("s" + std::to_string(state));
    }
    builder.add_initial_state(0);
    for (const Row &row : rows) {
        if (row.successors.empty()) {
            builder.label(row.state, builder.proposition(row.name));
        } else if (turns) {
            StateId between = builder.add_state();
            builder.add_choice(row.state, builder.action(row.name), {between});
            builder.add_chance_choice(between, row.successors);
        } else {
            builder.add_choice(row.state, builder.action(row.name), row.successors);
        }
    }
    return builder.finish();
}

Model sender() { return model_of(2, {{0, "send", {1}}, {1, "ack", {0}}}); }
Model lossy() { return model_of(3, {{0, "send", {1, 2}}, {1, "ack", {0}}, {2, "lost"}}); }

Model running_g2(bool turns) {
    return model_of(4,
                    {{0, "a", {1, 2, 3}},
                     {0, "b", {3}},
                     {1, "a", {3}},
                     {1, "b", {3}},
                     {2, "a", {3}},
                     {2, "b", {3}},
                     {3, "b", {3}},
                     {3, "p"}},
                    turns);
}

Model running_spec(bool turns) {
    return model_of(
        3, {{0, "a", {1, 2}}, {0, "b", {2}}, {1, "a", {2}}, {1, "b", {2}}, {2, "b", {2}}, {2, "p"}},
        turns);
}

void paper_examples(Method method) {
    Options options;
    options.set_method(method).set_actions(Actions::Ignored).set_deadlock(Deadlock::Stop);
    for (bool turns : {false, true}) {
        Model g1 = model_of(1, {{0, "a", {0}}, {0, "b", {0}}}, turns);
        Result result = check({g1, running_g2(turns)}, running_spec(turns), options);
        EXPECT(result.verdict() == Verdict::Holds && result.statistics().method == method);
        EXPECT(g1.find_action(chance_action).has_value() == turns);
        EXPECT(g1.find_proposition(turn_proposition).has_value() == turns);
    }
    Model left =
        model_of(2, {{0, "a1", {0, 1}}, {0, "a2", {0}}, {1, "a3", {1}}, {0, "p"}, {1, "q"}});
    Model right = model_of(3, {{0, "a1", {0, 1}},
                               {0, "a2", {2}},
                               {1, "a3", {1}},
                               {2, "a2", {2}},
                               {0, "p"},
                               {1, "q"},
                               {2, "p"}});
    options.set_kind(Kind::Game);
    for (Relation relation : {Relation::Simulation, Relation::Alternating, Relation::Combined}) {
        Verdict verdict = check({left}, right, options.set_relation(relation)).verdict();
        EXPECT(verdict == (relation == Relation::Combined ? Verdict::Fails : Verdict::Holds));
    }
}

template <class Add> void build_and_read_back(Add add) {
    Builder builder(Kind::Mdp);
    EXPECT(add(builder, Ids{builder.action("send"), unnamed_action}) == 0);
    builder.add_initial_state(0);
    builder.set_state_name(1, "\xF0\x9F\x93\xA8");
    builder.label_all({2}, builder.proposition("sent"));
    EXPECT(builder.kind() == Kind::Mdp && builder.state_count() == 2);
    Model model = Builder(builder.finish()).finish();
    EXPECT(ids(model.state_offsets()) == Ids{0, 1, 2} &&
           ids(model.choice_offsets()) == Ids{0, 2, 3});
    EXPECT(ids(model.targets()) == Ids{0, 1, 0} && model.probabilities()[1] == 0.75);
    EXPECT(model.action_name(model.choice_actions()[0]) == "send" && model.action_count() == 2);
    EXPECT(model.state_name(1) == "\xF0\x9F\x93\xA8" && model.state_name(0).empty());
    EXPECT(model.proposition_name(0) == "sent" && model.labelled_states(0) == Ids{1});
    EXPECT(model.proposition_count() == 1);
    EXPECT(model.has_label(1, 0) && !model.has_label(0, 0) &&
           ids(model.initial_states()) == Ids{0});
    EXPECT(model.as_game().kind() == Kind::Game && model.as_game().probabilities().empty());
}

template <class Index> void build_from_arrays() {
    std::vector<Index> states{0, 1, 2}, choices{0, 2, 3}, targets{0, 1, 0};
    const double odds[] = {0.25, 0.75, 1};
    build_and_read_back([&](Builder &builder, const Ids &actions) {
        return builder.add_arrays<Index>({states, choices, targets, odds, actions});
    });
}

void build() {
    build_from_arrays<int>();
    build_from_arrays<std::uint64_t>();
    std::vector<std::pair<std::uint64_t, double>> entries{{0, 0.25}, {1, 0.75}, {0, 1}};
    build_and_read_back([&](Builder &builder, const Ids &actions) {
        return builder.add_strided_arrays({0, 1, 2}, {0, 2, 3}, &entries[0].first,
                                          &entries[0].second, entries.size(), 2, actions);
    });
}

void compose_and_abstract() {
    Model both = compose({sender(), sender().rename_actions({{"send", "put"}, {"ack", "get"}})});
    EXPECT(both.state_count() == 4 && both.choice_count() == 8);
    EXPECT(lossy().rename_propositions({{"lost", "gone"}}).find_proposition("gone") == 0u);

    Model g2 = running_g2(false);
    EXPECT(g2.reduce().state_count() == 3);
    EXPECT(check({g2}, g2.quotient({0, 1, 1, 2})).verdict() == Verdict::Holds);
    // The first block takes a to {0, 1} or {1}: it may reach both, and must reach the second.
    EXPECT(g2.simulation_abstraction({0, 0, 0, 1}).transition_count() == 4);
    EXPECT(g2.alternating_abstraction({0, 0, 0, 1}).transition_count() == 3);

    LargestRelation relation = largest_relation(g2, running_spec(false));
    EXPECT(relation.contains(0, 0) && !relation.contains(0, 1) && relation.pair_count() == 6);
    EXPECT(relation.related(1) == Ids{0, 1});
    THROWS(Status::Invalid, "unknown state 3", relation.contains(0, 3));
}

void hide_and_warn() {
    Model joint = model_of(2, {{0, "send", {1}}, {0, "ack|log(1)", {0}}, {1, "ack", {0}}});
    Options options;
    options.set_silent_outside_spec(true);
    Error refusal = THROWS(Status::Invalid, "--hide log", check({joint}, sender(), options));
    Result lax = check({joint}, sender(), options.allow(refusal.doubt()));
    EXPECT(lax.verdict() == Verdict::Holds && has(lax.warnings().at(0), "--hide log"));
    EXPECT(refusal.doubt() == "similar-action" && has(lax.guarantee(), "actions"));
    THROWS(Status::Invalid, "ack|log(1)", check({joint}, sender(), options.set_strict(true)));
    Result seen = check({joint}, sender(), options.set_hide({"log"}));
    EXPECT(seen.verdict() == Verdict::Fails && seen.hidden() == Names{"log"});
    EXPECT(joint.hide_actions({"log"}).action_count() == 3);
    EXPECT(compose({sender(), model_of(1, {}).with_actions({"send"})}).choice_count() == 0);
    System blocked(model_of(1, {}));
    EXPECT(blocked.add_actions({"ack"}).add(sender()).explore().choice_count() == 1);
}

void options_reach_the_check() {
    Model logging = model_of(1, {{0, "log", {0}}});
    Options options;
    EXPECT(check({sender(), logging}, sender(), options).verdict() == Verdict::Fails);
    options.set_silent({"log", "typo"}).set_observe({}).set_method(Method::AssumeGuarantee);
    options.set_split(1).set_keep_order(true).set_abstraction(Abstraction::MayMust);
    options.set_threads(2).allow("unknown-action");
    Result result = check({sender(), logging}, sender(), options);
    EXPECT(result.verdict() == Verdict::Holds && !result.has_evidence() && result.nodes().empty());
    EXPECT(result.warnings().size() == 1 && has(result.warnings()[0], "typo"));
    Settings settings = result.settings();
    EXPECT(settings.observes_actions && settings.silent == Names{"log", "typo"});
    EXPECT(settings.deadlock == Deadlock::Loop && settings.propositions.empty());
    THROWS(Status::Invalid, "split", check({sender()}, sender(), options));
    options.set_split(std::nullopt).set_silent({}).set_silent_outside_spec(true);
    EXPECT(check({sender(), logging}, sender(), options).settings().silent == Names{"", "log"});
}

void walk_a_counterexample(Method method) {
    auto failing = [&] {
        return check({sender(), lossy().with_name("wire")}, sender(),
                     Options().set_method(method).set_evidence(Evidence::Counterexample));
    };
    // The range keeps the result alive.
    std::vector<Attack> attacks;
    for (const Node &node : failing().nodes()) attacks.push_back(node.attack());
    EXPECT(attacks == std::vector<Attack>{Attack::Propositions, Attack::Choice});

    Result result = failing();
    Node root = result.roots()[0];
    EXPECT(ids(root.system_state()) == Ids{0, 0} && root.spec_state() == 0 && root.id() == 1);
    Move move = root.moves().at(1);
    Model mover = result.components()[move.component];
    EXPECT(mover.name() == "wire" &&
           mover.action_name(mover.choice_actions()[move.choice]) == "send");
    Part part = root.parts().at(0);
    EXPECT(part.side == Side::Forth && part.choice.has_value() == (part.answer == Answer::Choice));
    EXPECT(std::all_of(part.children.begin(), part.children.end(),
                       [](const Node &child) { return child.system_state()[1] == 2; }));
    THROWS(Status::Invalid, "past the last", result.roots()[1]);

    EXPECT(has(result.explain(), "lost") && has(result.explain(Explanation::Dot), "digraph"));
    result.save_explanation(Explanation::Json, folder + "/why.json");
    Formula formula(result.formula().write());
    EXPECT(evaluate(compose(result.components()), formula).holds());
    EXPECT(!evaluate(result.spec(), formula).holds());
}

void verify_a_certificate(Method method) {
    std::vector<Model> system{model_of(1, {{0, "a", {0}}, {0, "b", {0}}}), running_g2(false)};
    Model spec = running_spec(false);
    Options options;
    options.set_method(method)
        .set_evidence(Evidence::All)
        .set_split(1)
        .set_deadlock(Deadlock::Stop);
    Result result = check(system, spec, options);
    result.save_certificate(folder + "/proof");
    Verification good = verify_file(folder + "/proof", system, spec);
    EXPECT(good.is_valid() && good.claimed_verdict() == Verdict::Holds &&
           has(good.claim(), "refines"));
    EXPECT(good.settings().propositions == Names{"p"} && good.broken_obligation().empty());
    Model stuck = model_of(3, {{0, "a", {0}}, {2, "p"}});
    Verification bad = verify_memory("proof", result.certificate(), system, stuck);
    EXPECT(!bad.is_valid() && !bad.broken_obligation().empty());

    Table pairs = result.related_pairs();
    EXPECT(pairs.operands.size() == 2 && !pairs.cells.empty() && pairs.cells.size() % 3 == 0);
    EXPECT(result.spec_representatives().size() % spec.state_count() == 0);
    if (method == Method::Monolithic) return;
    EXPECT(pairs.operands == Ids{0, 2} && result.partitions().at(0).operands == Ids{1});
    EXPECT(result.partitions().at(0).cells.size() == 4 * 2);
    Assumption assumption = result.assumption();
    EXPECT(assumption.components == Ids{1} && assumption.model.state_count() == 3);
    EXPECT(check({system[0], assumption.model}, spec, options).verdict() == Verdict::Holds);
}

void evaluate_formulas() {
    Evaluation may_lose = evaluate(lossy(), Formula("Pmax>0 [X \"lost\"]"));
    EXPECT(may_lose.holds_in_all() && may_lose.holds_in_some() && may_lose.count() == 2);
    EXPECT(may_lose.states() == Ids{0, 2} && !may_lose.contains(1));
    EXPECT(evaluate(lossy(), Formula("true"), Options().set_initial_only(true)).count() == 1);
}

void save_and_load() {
    EXPECT(has(lossy().write(Format::Dot), "digraph"));
#ifdef WITH_FORMATS
    lossy().save(folder + "/lossy.drn.gz");
    Loaded loaded = load_file(folder + "/lossy.drn.gz");
    EXPECT(loaded.format == Format::Drn && !loaded.spec && loaded.warnings.empty());
    EXPECT(check(loaded.components, lossy()).verdict() == Verdict::Holds);
    EXPECT(load_memory("umb", lossy().write(Format::Umb)).compose().transition_count() == 3);

    const char *startless = "1 1 1\n0 0 0 1\n";
    THROWS(Status::Invalid, "guessed-initial",
           load_memory("t", startless).compose().write(Format::Drn));
    loaded = load_memory("t", startless, LoadOptions().set_allow({"guessed-initial"}));
    EXPECT(has(loaded.compose().write(Format::Drn), "init"));

    LoadOptions options;
    options.set_lab("0=\"init\" 1=\"up\"\n0: 0\n1: 1\n").set_sta("(x)\n0:(4)\n1:(5)\n");
    Model table = load_memory("table", "2 2 2\n0 0 1 1\n1 0 0 1\n", options).compose();
    EXPECT(table.has_label(1, table.find_proposition("up").value()) &&
           has(table.state_name(1), "5"));

    const char *program = R"(mdp const int N;
        module left  x : [0..N]; [a] x < N -> (x' = x + 1); endmodule
        module right y : [0..1]; [a] true -> (y' = 1 - y); endmodule
        module any   [a] true -> true; endmodule)";
    options.set_lab(std::nullopt).set_sta(std::nullopt).set_observe({}).set_merge_players(false);
    options.set_constant("N", "9").set_constant("N", "2").set_constant("M", "1");
    loaded = load_memory("program", program,
                         options.set_allow_unknown_constants(true).set_spec_module("any"));
    EXPECT(loaded.components.size() == 2 && loaded.components[1].name() == "right");
    EXPECT(loaded.constants == Names{"N"} && loaded.compose().state_count() == 3);
    // It jams once x is N.
    Options until_then;
    until_then.set_deadlock(Deadlock::Stop);
    EXPECT(check(loaded.components, loaded.spec.value()).verdict() == Verdict::Fails);
    EXPECT(check(loaded.components, loaded.spec.value(), until_then).verdict() == Verdict::Holds);
    options.set_spec_module(std::nullopt).set_whole(true);
    EXPECT(load_memory("program", program, options).components.size() == 1);

    Error error =
        THROWS(Status::Syntax, "bad.aut:2", load_memory("bad.aut", "des (0,1,2)\n(0,a\n"));
    EXPECT(error.source() == "bad.aut" && error.line() == 2);
#else
    THROWS(Status::Unsupported, "built without", load_memory("any", ""));
#endif
}

/// Only a stop ends the work: the composition has 2^60 states.
Stop stop_of_endless_work(const Budget &budget) {
    std::vector<Model> system(60, model_of(2, {{0, "", {1}}, {1, "", {0}}}));
    return THROWS(Status::Stopped, "stopped", compose(system, budget)).stop();
}

void cancel() {
    Budget budget;
    std::thread other;
    budget.set_memory_limit(1 << 30).set_progress([&](const Progress &progress) {
        EXPECT(progress.phase == Phase::Exploring);
        if (!other.joinable()) other = std::thread([&] { budget.cancel(); });
    });
    EXPECT(stop_of_endless_work(budget) == Stop::Cancelled && budget.is_cancelled());
    other.join();
    Result result = check({sender()}, sender(), {}, budget);
    EXPECT(result.verdict() == Verdict::Unknown && result.stop() == Stop::Cancelled);
    budget.reset();
    budget.set_progress([](const Progress &) { return Flow::Stop; });
    EXPECT(stop_of_endless_work(budget) == Stop::Callback);
    EXPECT(stop_of_endless_work(budget.clear_progress().set_time_limit(5ms)) == Stop::TimeLimit);
    budget.set_time_limit(Seconds::max());
    EXPECT(check({sender()}, sender(), {}, budget).verdict() == Verdict::Holds);
    EXPECT(stop_of_endless_work(budget.set_deadline(5ms)) == Stop::TimeLimit);
}

void exceptions_cross_callbacks() {
    struct Mine {};
    auto witness = std::make_shared<int>();
    {
        Budget inner, outer;
        inner.set_progress([witness](const Progress &) { throw Mine(); });
        outer.set_progress([&](const Progress &) { (void)check({sender()}, sender(), {}, inner); });
        for (const Budget *budget : {&inner, &outer}) {
            try {
                (void)check({sender()}, sender(), {}, *budget);
                EXPECT(false);
            } catch (const Mine &) {
                EXPECT(check({sender()}, sender()).verdict() == Verdict::Holds);
            }
        }
        EXPECT(witness.use_count() == 2);
    }
    EXPECT(witness.use_count() == 1);
}

void check_programs() {
    const char *text = "module counter x : int; [tick] true -> (x'=x+1); endmodule "
                       "module watch y : [0..1]; [] true -> true; endmodule label \"zero\" = x=0;";
    Program counter = Program::parse("counter.nm", text, LoadOptions().set_spec_module("watch"));
    EXPECT(counter.variables() == Names{"x"} && counter.labels() == Names{"zero"});
    EXPECT(counter.warnings().empty() && counter.spec().variables() == Names{"y"});
    Program open = Program::parse("open.nm", "const int K; module m x : [0..K]; endmodule",
                                  LoadOptions().set_constant("K", "1"));
    EXPECT(open.constants() == Names{"K"} && counter.constants().empty());

    Options options;
    options.add_label("big", "x>2").add_spec_label("big", "y=1").set_evidence(Evidence::All);
    Result endless = check_system(counter, counter.spec(), options);
    EXPECT(endless.verdict() == Verdict::Fails && has(endless.explain(), "x=2->3"));
    EXPECT(endless.components().at(0).name() == "counter");

    System held(counter);
    held.add(model_of(3, {{0, "tick", {1}}, {1, "tick", {2}}}));
    Result bounded = check_system(held, counter.spec(), options);
    EXPECT(bounded.verdict() == Verdict::Holds);
    EXPECT(verify_system("c", bounded.certificate(), held, counter.spec()).is_valid());
    EXPECT(!verify_system("c", bounded.certificate(), counter, counter.spec()).is_valid());

    Options symbolic;
    symbolic.set_method(Method::Symbolic).set_order({"y"});
    EXPECT(System(counter.spec()).summarize(symbolic).find("{\"states\": 1, ") == 0);
    THROWS(Status::Invalid, "the order names", System(counter).summarize(symbolic));

    Model watch = System(counter.spec()).explore(Options().add_label("low", "y=0"));
    EXPECT(watch.state_count() == 1 && watch.state_name(0) == "y=0");
    THROWS(Status::Syntax, "the only one is y",
           check({watch}, watch, Options().add_label("p", "z=0")));
    THROWS(Status::Io, "absent", Program::load(folder + "/absent"));
}

void abstract_programs() {
    Program lock = Program::parse("lock.nm", R"(mdp const int INSIDE = 2;
        module user1 u1 : [0..2];
            [] u1=0 -> (u1'=1); [] u1=1 & granted=1 -> (u1'=2); [leave1] u1=2 -> (u1'=0);
        endmodule
        module user2 u2 : bool; [enter2] !u2 -> (u2'=true); [leave2] u2 -> (u2'=false); endmodule
        module lock granted : [0..2];
            [] granted=0 & u1=1 -> (granted'=1); [leave1] true -> (granted'=0);
            [enter2] granted=0 -> (granted'=2); [leave2] granted=2 -> (granted'=0);
        endmodule)");
    Program never = Program::parse(
        "never.nm", "mdp module never [] true -> true; endmodule label \"bad\" = false;");
    Options options;
    options.add_label("bad", "u1=INSIDE & granted!=1").set_evidence(Evidence::All);
    options.set_method(Method::AssumeGuarantee).set_abstraction(Abstraction::Program);
    Result result = check_system(lock, never, options);
    EXPECT(result.verdict() == Verdict::Holds && !result.visible().empty());

    Names others{"user2", "lock"};
    EXPECT(has(result.program_assumption(others), "granted : [0..2]"));
    result.save_program_assumption(others, folder + "/assumption.nm");
    Program assumption = Program::load(folder + "/assumption.nm");
    EXPECT(check_system(lock, assumption, Options().set_modules(others)).verdict() ==
           Verdict::Holds);
    EXPECT(check_system(System(lock).assume(assumption), never, options).verdict() ==
           Verdict::Holds);
    EXPECT(System(lock).keep_modules({"user1"}).explore().state_count() == 9);

    options.start_from(result);
    EXPECT(check_system(lock, never, options).verdict() == Verdict::Holds);
    options.start_from_certificate("c", result.certificate());
    EXPECT(check_system(lock, never, options).visible() == result.visible());
    THROWS(Status::Syntax, "not a certificate", options.start_from_certificate("c", "mdp\n"));
}

void keep_progress() {
    Model dawdler = model_of(2, {{0, "wait", {0}}, {0, "go", {1}}}),
          spec = model_of(2, {{0, "go", {1}}});
    Options options;
    options.set_preserve(Preserve::Progress).set_evidence(Evidence::All);
    Result unfair = check({dawdler}, spec, options);
    EXPECT(unfair.verdict() == Verdict::Fails && ids(unfair.end_components()) == Ids{0, 1});
    Result fair = check({dawdler}, spec, options.set_fair(true));
    EXPECT(fair.verdict() == Verdict::Holds && fair.preservation().preserve == Preserve::Progress);
    EXPECT(verify_memory("c", fair.certificate(), {dawdler}, spec).preservation().fair);

    Model idler = model_of(2, {{0, "wait", {0}}, {1, "go", {1}}});
    Result apart = check({idler}, dawdler, options.set_equivalent(true));
    EXPECT(apart.verdict() == Verdict::Fails && apart.is_about_equivalence());
    EXPECT((*apart.roots().begin()).is_reversed());
    EXPECT(verify_memory("c", apart.certificate(), {idler}, dawdler).is_about_equivalence());
    Model slow = model_of(3, {{0, "", {1}}, {1, "go", {2}}}), quick = slow.reduce(options);
    EXPECT(quick.state_count() == 2 && quick.blocks()[0] == quick.blocks()[1]);
    EXPECT(slow.blocks().size() == 0 && check({slow}, quick, options).verdict() == Verdict::Holds);
}

void compare_probabilities() {
    auto coin = [](const std::string &p) {
        return Program::parse("coin.nm", "module m x : bool; [] !x -> " + p + " : (x'=true) + 1-" +
                                             p + " : true; endmodule label \"heads\" = x;");
    };
    Options in_step;
    in_step.set_in_step(true).set_evidence(Evidence::All);
    EXPECT(check_system(coin("1/3"), coin("0.5"), in_step).verdict() == Verdict::Holds);
    EXPECT(check_system(coin("1"), coin("0.5"), in_step).is_one_play());
    Options options;
    options.set_relation(Relation::Strong).set_evidence(Evidence::All);
    for (const char *p : {"0.3333333333", "0.5"}) {
        Result result = check_system(coin("1/3"), coin(p), options);
        EXPECT((result.verdict() == Verdict::Fails) == (std::string(p) == "0.5"));
        EXPECT(verify_system("c", result.certificate(), coin("1/3"), coin(p)).is_valid());
    }
    THROWS(Status::Unsupported, "monolithic",
           check_system(coin("1/3"), coin("1/3"), options.set_method(Method::Symbolic)));
}

void evaluate_properties() {
    Program program = Program::parse(
        "m.nm", "module m x : [0..1]; [go] x=0 -> (x'=1); [wait] true -> true; endmodule");
    Properties properties = Properties::parse(
        "m.pctl", "const int k;\n\"ends\": P>=1 [F \"up\"]\nR=? [F x=1]\nPmax=? [F<=k x=1]");
    EXPECT(properties.count() == 3 && properties.constants() == Names{"k"});
    THROWS(Status::Syntax, "no value for k",
           properties.evaluate(program, Options().add_label("up", "x=1")));

    Options options;
    options.add_label("up", "x=1").add_constant("k", "1").set_witnesses(Witnesses::Whole);
    Report report = properties.evaluate(program, options.set_method(Method::Monolithic));
    std::vector<PropertyResult> results = report.results();
    EXPECT(report.verdict() == Verdict::Fails && report.state_count() == "2");
    EXPECT(results.at(0).name == "ends" && results[0].value == Value::False);
    EXPECT(results[0].count == "1" && results[0].has_witness && report.warnings().empty());
    EXPECT(has(results.at(1).reason, "rewards") && results.at(2).value == Value::One);
    EXPECT(report.witness(0, WitnessFormat::Actions) == "(0)=wait\n");
    EXPECT(report.choices(0).at(0).choice == 1 && has(report.json(), "\"value\": \"1\""));
    THROWS(Status::Invalid, "no witness", report.witness(1));

    Report fair = properties.evaluate(program, options.set_fair(true).add_property("1"));
    EXPECT(fair.verdict() == Verdict::Holds && fair.results().size() == 1);
    THROWS(Status::Io, "absent", Properties::load(folder + "/absent"));
    EXPECT(Properties::parse_formula("x=0\n| x=1").evaluate(program).verdict() == Verdict::Holds);

    Program network = Program::parse("m.jani", R"({"jani-version": 1, "name": "m", "type": "lts",
        "automata": [{"name": "A", "locations": [{"name": "l"}], "initial-locations": ["l"],
                      "edges": []}],
        "system": {"elements": [{"automaton": "A"}]},
        "properties": [{"name": "stuck", "expression": {"op": "filter", "fun": "values",
                        "states": {"op": "initial"}, "values": {"op": "deadlock"}}}]})");
    Report own = Properties::parse("m.jani", network.properties()).evaluate(network);
    EXPECT(own.results().at(0).name == "stuck" && own.verdict() == Verdict::Holds);
    EXPECT(program.properties().empty());
}

/// Counts to 3, where it stays, and may fall back on the way.
Generator counter(std::shared_ptr<int> limit) {
    Generator made("counter");
    const auto x = made.add_slot("x", 0, 3);
    made.add_boolean_slot("moved");
    made.add_initial_state({0, 0});
    const auto group = made.add_group("up", [limit](Slots state, Sink &sink) {
        if (state[0] == *limit) throw std::range_error("the host's own");
        if (state[0] < 3) return sink.add_choice({state[0] + 1, 1, 0, 1}, {0.75, 0.25});
        sink.set_action(1);
        sink.add_successor(state);
    });
    made.add_action(group, "rest");
    made.add_label(
        "top", [](Slots state) { return state[0] == 3; }, SlotSet{x});
    return made;
}

void generators() {
    auto limit = std::make_shared<int>(9);
    Generator never("never");
    never.add_slot("y");
    never.add_initial_state({-5});
    never.add_group(
        "", [](Slots state, Sink &sink) { sink.add_successor(state); }, SlotSet{});
    never.add_label("top", [](Slots) { return false; });
    {
        Result result = check_system(counter(limit), never, Options().set_evidence(Evidence::All));
        Values start = result.roots()[0].values();
        EXPECT(start.names == Names{"x", "moved"} && start.values == std::vector{0, 0});
        EXPECT(start.moves.at(0).module == "counter" && start.moves[0].group == 0u);
        EXPECT(!start.moves[0].line && result.roots()[0].spec_values().values == std::vector{-5});
        EXPECT(limit.use_count() == 2);
    }
    EXPECT(limit.use_count() == 1);

    Report report = Properties::parse_formula("A [G x<2]; E [G x<2]").evaluate(counter(limit));
    EXPECT(report.values(0, report.path(0).back()).values == std::vector{2, 1});
    EXPECT(report.loop(0).empty() && !report.loop(1).empty());

    *limit = 2;
    try {
        (void)check_system(counter(limit), never);
        EXPECT(false);
    } catch (const std::range_error &) {
    }
    THROWS(Status::Invalid, "unknown slot 1",
           never.add_group(
               "", [limit](Slots, Sink &) {}, SlotSet{1}));
    THROWS(Status::Invalid, "comes after", never.add_slot("late"));

    never.add_player("left");
    never.add_player("right");
    never.add_group("", [](Slots state, Sink &sink) {
        sink.set_player(1);
        sink.add_successor(state);
    });
    THROWS(Status::Syntax, "another player", System(never).explore());
}

void stochastic_games() {
    auto game = [](const std::string &mover) {
        Builder builder(Kind::Mdp);
        builder.add_states(2);
        builder.add_initial_state(0);
        builder.player("we"), builder.player("they");
        builder.set_owner(0, builder.player(mover));
        builder.add_choice(0, builder.action("toss"), {0, 1});
        THROWS(Status::Invalid, "unknown player", builder.set_owner(0, 2));
        return builder.finish();
    };
    Model ours = game("we"), theirs = game("they");
    EXPECT(theirs.player_count() == 2 && theirs.player_name(*theirs.owner(0)) == "they");
    EXPECT(!sender().owner(0) && check({ours}, theirs).verdict() == Verdict::Fails);
    Result joined = check({ours}, theirs, Options().set_player1({"we", "2"}));
    EXPECT(joined.verdict() == Verdict::Holds && joined.player1().size() == 2);
}

void misuse() {
    Builder builder(Kind::Mdp);
    builder.add_states(2);
    THROWS(Status::Invalid, "unknown state 9", builder.add_choice(9, unnamed_action, {0}));
    THROWS(Status::Invalid, "state 1", builder.add_choice(1, unnamed_action, {}));
    THROWS(Status::Invalid, "0.9", builder.add_choice(0, unnamed_action, {0, 1}, {0.5, 0.4}));
    THROWS(Status::Invalid, "2 are needed", builder.add_choice(0, unnamed_action, {0, 1}, {1.0}));
    THROWS(Status::Invalid, "one entry", builder.add_arrays<int>({{}, {}, {}}));
    THROWS(Status::Invalid, "targets[0]", builder.add_arrays<int>({{0, 1}, {0, 1}, {-1}}));
    builder.set_absolute_targets(true);
    THROWS(Status::Invalid, "no state can be", builder.add_arrays<int>({{0, 1}, {0, 1}, {-1}}));
    THROWS(Status::Invalid, "NUL", builder.action(std::string("a\0b", 3)));
    THROWS(Status::Invalid, "UTF-8", builder.action("\xff"));
    THROWS(Status::Invalid, "no initial state", builder.finish());
    THROWS(Status::TooLarge, "32 bits", builder.add_states(SIZE_MAX));
    THROWS(Status::Invalid, "valid method", Options().set_method(Method(9)));
    THROWS(Status::Invalid, "mixed kinds", check({sender()}, sender().as_game()));
    THROWS(Status::Invalid, "no evidence", check({sender()}, sender()).certificate());
    THROWS(Status::Io, "absent", verify_file(folder + "/absent", {sender()}, sender()));
    EXPECT(THROWS(Status::Syntax, "^", Formula("P>=1 [F ?]")).column() == 9);

    Model model = sender(), taken = std::move(model);
    THROWS(Status::Invalid, "spec is NULL", check({taken}, model));
    EXPECT(model.targets().empty() && model.name().empty());
    Budget budget, moved = std::move(budget);
    THROWS(Status::Invalid, "moved from", check({taken}, taken, {}, budget));
}

} // namespace

int main(int argc, char **argv) {
    EXPECT(argc == 2 && std::string(version()) == QS_VERSION);
    folder = argv[1];
    for (Method method : {Method::Monolithic, Method::AssumeGuarantee}) {
        paper_examples(method);
        walk_a_counterexample(method);
        verify_a_certificate(method);
    }
    build();
    compose_and_abstract();
    options_reach_the_check();
    hide_and_warn();
    evaluate_formulas();
    evaluate_properties();
    save_and_load();
    check_programs();
    abstract_programs();
    keep_progress();
    compare_probabilities();
    cancel();
    exceptions_cross_callbacks();
    stochastic_games();
    misuse();
    generators();
}
