/* The examples of Chatterjee, Chmelík and Daca (CAV 2014), by each method and in both forms. */
#include "support.h"

typedef qs_model *(*form)(qs_kind, size_t, const row *);

static void running_example(form build, qs_kind kind, const qs_options *options) {
    const row first[] = {{0, "a", 1, {0}}, {0, "b", 1, {0}}, END};
    const row second[] = {{0, "a", 3, {1, 2, 3}}, {0, "b", 1, {3}}, {1, "a", 1, {3}},
                          {1, "b", 1, {3}},       {2, "a", 1, {3}}, {2, "b", 1, {3}},
                          {3, "b", 1, {3}},       LABEL(3, "p"),    END};
    const row allowed[] = {{0, "a", 2, {1, 2}},
                           {0, "b", 1, {2}},
                           {1, "a", 1, {2}},
                           {1, "b", 1, {2}},
                           {2, "b", 1, {2}},
                           LABEL(2, "p"),
                           END};
    qs_model *g1 = build(kind, 1, first), *g2 = build(kind, 4, second);
    qs_model *spec = build(kind, 3, allowed);
    const qs_model *system[] = {g1, g2};
    EXPECT(verdict_of(system, 2, spec, options) == QS_VERDICT_HOLDS);
    /* Alone, the first component never reaches p. */
    const row lone[] = {{0, "a", 1, {0}}, {0, "b", 1, {0}}, LABEL(1, "p"), END};
    qs_model *alone = build(kind, 2, lone);
    system[0] = alone;
    EXPECT(verdict_of(system, 1, spec, options) == QS_VERDICT_FAILS);
    qs_model_free(alone);
    qs_model_free(g1);
    qs_model_free(g2);
    qs_model_free(spec);
}

/* Simulation and alternating simulation both hold, and combined simulation does not. */
static void expect_apart(qs_model *left, qs_model *right, qs_options *options) {
    const qs_model *system[] = {left};
    OK(qs_options_set_relation(options, QS_RELATION_SIMULATION, E));
    EXPECT(verdict_of(system, 1, right, options) == QS_VERDICT_HOLDS);
    OK(qs_options_set_relation(options, QS_RELATION_ALTERNATING, E));
    EXPECT(verdict_of(system, 1, right, options) == QS_VERDICT_HOLDS);
    OK(qs_options_set_relation(options, QS_RELATION_COMBINED, E));
    EXPECT(verdict_of(system, 1, right, options) == QS_VERDICT_FAILS);
    qs_model_free(left);
    qs_model_free(right);
}

static void the_relations_differ(qs_options *options) {
    const row left[] = {{0, "a1", 2, {0, 1}}, {0, "a2", 1, {0}}, {1, "a3", 1, {1}},
                        LABEL(0, "p"),        LABEL(1, "q"),     END};
    const row right[] = {
        {0, "a1", 2, {0, 1}}, {0, "a2", 1, {2}}, {1, "a3", 1, {1}}, {2, "a2", 1, {2}},
        LABEL(0, "p"),        LABEL(1, "q"),     LABEL(2, "p"),     END};
    expect_apart(model_of(QS_KIND_GAME, 2, left), model_of(QS_KIND_GAME, 3, right), options);
}

/* The same on alternating games: even states are Player 1's, and odd ones Player 2's. */
static qs_model *alternating_game(bool is_spec) {
    const uint32_t branches[] = {0, 2}, one = 1, three = 3, after = is_spec ? 4 : 0;
    qs_builder *builder;
    qs_model *model;
    uint32_t p, q, state;
    OK(qs_builder_new(QS_KIND_GAME, &builder, E));
    OK(qs_builder_proposition(builder, "p", &p, E));
    OK(qs_builder_proposition(builder, "q", &q, E));
    for (int i = 0; i < (is_spec ? 5 : 4); i++) {
        OK(i % 2 ? qs_builder_add_state(builder, NULL, &state, E)
                 : qs_builder_add_player_state(builder, &state, E));
        OK(qs_builder_label(builder, state, state == 2 ? q : p, E));
    }
    OK(qs_builder_add_initial_state(builder, 0, E));
    OK(qs_builder_add_choice(builder, 0, QS_UNNAMED_ACTION, &one, NULL, 1, E));
    OK(qs_builder_add_choice(builder, 0, QS_UNNAMED_ACTION, &three, NULL, 1, E));
    OK(qs_builder_add_chance_choice(builder, 1, branches, NULL, 2, E));
    OK(qs_builder_add_choice(builder, 2, QS_UNNAMED_ACTION, &one, NULL, 1, E));
    OK(qs_builder_add_chance_choice(builder, 3, &after, NULL, 1, E));
    if (is_spec) OK(qs_builder_add_choice(builder, 4, QS_UNNAMED_ACTION, &three, NULL, 1, E));
    OK(qs_builder_finish(builder, &model, E));
    qs_builder_free(builder);
    return model;
}

void paper_examples(void) {
    for (qs_method method = QS_METHOD_AUTO; method <= QS_METHOD_ASSUME_GUARANTEE; method++) {
        qs_options *options = with_evidence(method);
        OK(qs_options_set_actions(options, QS_ACTIONS_IGNORED, E));
        OK(qs_options_set_deadlock(options, QS_DEADLOCK_STOP, E));
        running_example(model_of, QS_KIND_MDP, options);
        running_example(with_turns, QS_KIND_MDP, options);
        running_example(with_turns, QS_KIND_GAME, options);
        the_relations_differ(options);
        expect_apart(alternating_game(false), alternating_game(true), options);
        qs_options_free(options);
    }
}
