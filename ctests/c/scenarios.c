/* What a host does: build, compose, check, walk a counterexample, verify, cancel, handle errors. */
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>

#include "support.h"

#define SAME(array, ...) \
    (memcmp(array, (uint32_t[]){__VA_ARGS__}, sizeof((uint32_t[]){__VA_ARGS__})) == 0)

static const row sender[] = {{0, "send", 1, {1}}, {1, "ack", 1, {0}}, END};
static const row retrying[] = {{0, "send", 1, {1}}, {1, "ack", 1, {0}}, {1, "send", 1, {1}}, END};
/* It may lose the message, and then jams. */
static const row lossy[] = {{0, "send", 2, {1, 2}}, {1, "ack", 1, {0}}, LABEL(2, "lost"), END};

static void expect_channel(qs_builder *builder) {
    qs_model *model;
    const char *name;
    size_t count;
    OK(qs_builder_add_initial_state(builder, 0, E));
    OK(qs_builder_finish(builder, &model, E));
    EXPECT(qs_model_state_count(model) == 2 && qs_model_choice_count(model) == 2);
    EXPECT(qs_model_transition_count(model) == 3 && qs_model_kind(model) == QS_KIND_MDP);
    EXPECT(SAME(qs_model_state_offsets(model), 0, 1, 2));
    EXPECT(SAME(qs_model_choice_offsets(model), 0, 2, 3));
    EXPECT(SAME(qs_model_targets(model), 0, 1, 0));
    EXPECT(SAME(qs_model_choice_actions(model), 1, QS_UNNAMED_ACTION));
    EXPECT(qs_model_probabilities(model)[1] == 0.75 && qs_model_probabilities(model)[2] == 1);
    EXPECT(qs_model_initial_states(model, &count)[0] == 0 && count == 1);
    OK(qs_model_action_name(model, 1, &name, E));
    EXPECT(strcmp(name, "send") == 0);
    qs_model_free(model);
}

static void build_in_each_way(void) {
    const uint32_t states32[] = {0, 1, 2}, choices32[] = {0, 2, 3}, targets32[] = {0, 1, 0};
    const uint64_t states64[] = {0, 1, 2}, choices64[] = {0, 2, 3}, targets64[] = {0, 1, 0};
    const double odds[] = {0.25, 0.75, 1};
    const struct {
        uint64_t column;
        double value;
    } entries[] = {{0, 0.25}, {1, 0.75}, {0, 1}};
    uint32_t actions[] = {0, QS_UNNAMED_ACTION};
    qs_builder *b;
    OK(qs_builder_new(QS_KIND_MDP, &b, E));
    for (int way = 0; way < 4; way++) {
        OK(qs_builder_action(b, "send", &actions[0], E));
        if (way == 0) {
            OK(qs_builder_add_states(b, 2, NULL, E));
            OK(qs_builder_add_choice(b, 1, actions[1], targets32 + 2, NULL, 1, E));
            OK(qs_builder_add_choice(b, 0, actions[0], targets32, odds, 2, E));
        } else if (way == 1) {
            OK(qs_builder_add_arrays32(b, states32, 2, choices32, 2, targets32, 3, odds, actions,
                                       NULL, E));
        } else if (way == 2) {
            OK(qs_builder_add_arrays64(b, states64, 2, choices64, 2, targets64, 3, odds, 1, actions,
                                       NULL, E));
        } else {
            OK(qs_builder_add_arrays64(b, states64, 2, choices64, 2, &entries[0].column, 3,
                                       &entries[0].value, 2, actions, NULL, E));
        }
        expect_channel(b);
    }
    qs_builder_free(b);
}

static void compose_instances(void) {
    qs_model *one = model_of(QS_KIND_MDP, 2, sender), *other, *both;
    const char *from[] = {"send", "ack"}, *to[] = {"send2", "ack2"};
    OK(qs_model_rename_actions(one, from, to, 2, &other, E));
    const qs_model *apart[] = {one, other}, *in_step[] = {one, one};
    OK(qs_compose(apart, 2, NULL, &both, E));
    EXPECT(qs_model_state_count(both) == 4 && qs_model_choice_count(both) == 8);
    qs_model_free(both);
    OK(qs_compose(in_step, 2, NULL, &both, E));
    EXPECT(qs_model_state_count(both) == 2);
    qs_model_free(one);
    qs_model_free(both);
    qs_model_free(other);
}

static void walk_a_counterexample(qs_method method) {
    qs_model *plain = model_of(QS_KIND_MDP, 2, sender), *named;
    qs_model *channel = model_of(QS_KIND_MDP, 3, lossy);
    qs_options *options = with_evidence(method);
    qs_result *result;
    OK(qs_model_with_name(channel, "wire", &named, E));
    const qs_model *system[] = {plain, named};
    OK(qs_check(system, 2, plain, options, NULL, &result, E));
    /* The result keeps what it needs. */
    qs_model_free(plain);
    qs_model_free(named);
    qs_model_free(channel);
    qs_options_free(options);
    EXPECT(qs_result_verdict(result) == QS_VERDICT_FAILS && qs_result_method(result) == method);

    size_t roots, moves, parts, count;
    const uint32_t *states, *children;
    uint32_t root = *qs_result_roots(result, &roots), spec_state, component, choice;
    qs_attack attack;
    qs_side side;
    OK(qs_result_node(result, root, &states, &spec_state, &attack, &moves, &parts, E));
    EXPECT(roots == 1 && SAME(states, 0, 0) && spec_state == 0);
    EXPECT(attack == QS_ATTACK_CHOICE && moves == 2 && parts == 1);
    OK(qs_result_move(result, root, 1, &component, &choice, E));
    const qs_model *mover = qs_result_components(result)[component];
    const char *action;
    OK(qs_model_action_name(mover, qs_model_choice_actions(mover)[choice], &action, E));
    EXPECT(strcmp(qs_model_name(mover), "wire") == 0 && strcmp(action, "send") == 0);
    OK(qs_result_part(result, root, 0, &side, NULL, NULL, &children, &count, E));
    EXPECT(side == QS_SIDE_FORTH && count == 1 && children[0] < root);
    OK(qs_result_node(result, children[0], &states, NULL, &attack, NULL, &parts, E));
    EXPECT(SAME(states, 1, 2) && attack == QS_ATTACK_PROPOSITIONS && parts == 0);

    for (qs_explanation how = QS_EXPLANATION_ACCOUNT; how <= QS_EXPLANATION_FORMULA; how++) {
        qs_text *text;
        OK(qs_result_explain(result, how, NULL, &text, E));
        EXPECT(strstr(qs_text_data(text), how == QS_EXPLANATION_FORMULA ? "lost" : "wire"));
        EXPECT(strlen(qs_text_data(text)) == qs_text_size(text));
        qs_text_free(text);
    }
    qs_result_free(result);
}

static void verify_a_certificate(qs_method method) {
    qs_model *strict = model_of(QS_KIND_MDP, 2, sender), *lax = model_of(QS_KIND_MDP, 2, retrying);
    qs_options *options = with_evidence(method);
    const qs_model *system[] = {lax, strict}, *other[] = {lax, lax};
    qs_result *result;
    qs_text *text;
    qs_verification *good, *bad;
    OK(qs_check(system, 2, strict, options, NULL, &result, E));
    OK(qs_result_certificate(result, NULL, &text, E));
    OK(qs_result_save_certificate(result, scratch("proof"), NULL, E));
    OK(qs_verify_file(scratch("proof"), system, 2, strict, NULL, &good, E));
    EXPECT(qs_verification_is_valid(good) && !qs_verification_broken_obligation(good));
    EXPECT(qs_verification_claimed_verdict(good) == QS_VERDICT_HOLDS);
    OK(qs_verify_memory("proof", qs_text_data(text), qs_text_size(text), other, 2, strict, NULL,
                        &bad, E));
    EXPECT(!qs_verification_is_valid(bad) && qs_verification_broken_obligation(bad));
    qs_verification_free(good);
    qs_verification_free(bad);
    qs_text_free(text);
    qs_result_free(result);
    qs_options_free(options);
    qs_model_free(strict);
    qs_model_free(lax);
}

/* Without `odds`, it has no probabilities. */
static qs_model *coin(const double *odds) {
    qs_builder *b;
    qs_model *model;
    uint32_t heads;
    OK(qs_builder_new(QS_KIND_MDP, &b, E));
    OK(qs_builder_add_states(b, 2, NULL, E));
    OK(qs_builder_add_initial_state(b, 0, E));
    OK(qs_builder_proposition(b, "heads", &heads, E));
    OK(qs_builder_label(b, 1, heads, E));
    OK(qs_builder_add_choice(b, 0, QS_UNNAMED_ACTION, (uint32_t[]){0, 1}, odds, 2, E));
    OK(qs_builder_finish(b, &model, E));
    qs_builder_free(b);
    return model;
}

static void compare_probabilities(qs_method method) {
    qs_model *third = coin((double[]){2. / 3, 1. / 3}), *fair = coin((double[]){0.5, 0.5});
    qs_model *rounded = coin((double[]){0.6666666667, 0.3333333333}), *bare = coin(NULL);
    const qs_model *system[] = {third};
    qs_options *options = with_evidence(method);
    qs_result *result;
    qs_text *text;
    OK(qs_options_set_relation(options, QS_RELATION_STRONG, E));
    EXPECT(verdict_of(system, 1, rounded, options) == QS_VERDICT_HOLDS);
    FAILS(qs_check(system, 1, bare, options, NULL, &result, E), QS_ERROR_UNSUPPORTED,
          "no probabilities");
    OK(qs_check(system, 1, fair, options, NULL, &result, E));
    OK(qs_result_explain(result, QS_EXPLANATION_ACCOUNT, NULL, &text, E));
    EXPECT(strstr(qs_text_data(text), "0.666667") && strstr(qs_text_data(text), "at most 0.5"));
    OK(qs_options_set_kind(options, QS_KIND_GAME, E));
    qs_result_free(result);
    FAILS(qs_check(system, 1, fair, options, NULL, &result, E), QS_ERROR_UNSUPPORTED, "games");
    qs_text_free(text);
    qs_options_free(options);
    qs_model_free(third), qs_model_free(fair), qs_model_free(rounded), qs_model_free(bare);
}

/* Only a stop ends this call: the composition has over 10^12 states. */
static qs_stop stop_of_endless_work(const qs_budget *budget) {
    qs_model *a = cycle("a", 1009), *b = cycle("b", 1013), *c = cycle("c", 1019);
    qs_model *d = cycle("d", 1021), *product = NULL;
    const qs_model *system[] = {a, b, c, d};
    EXPECT(qs_compose(system, 4, budget, &product, E) == QS_ERROR_STOPPED && !product);
    qs_stop stop = qs_error_stop(last_error);
    FAILS(QS_ERROR_STOPPED, QS_ERROR_STOPPED, "stopped");
    qs_model_free(a);
    qs_model_free(b);
    qs_model_free(c);
    qs_model_free(d);
    return stop;
}

static qs_budget *budget;

static void *cancel_in_thread(void *unused) {
    qs_budget_cancel(budget);
    return unused;
}

static void cancel_in_handler(int signal) {
    (void)signal;
    qs_budget_cancel(budget);
}

typedef struct {
    enum { BY_THREAD, BY_SIGNAL, BY_ANSWER } how;
    int calls, releases;
    pthread_t thread;
} plan;

/* Sets the stop going once the work has begun. */
static uint32_t on_progress(void *context, qs_phase phase, uint64_t count, double seconds) {
    const struct itimerval soon = {{0, 0}, {0, 2000}};
    plan *p = context;
    (void)count;
    EXPECT(phase == QS_PHASE_EXPLORING && seconds >= 0);
    if (p->calls++ > 0) return 0;
    if (p->how == BY_THREAD) EXPECT(!pthread_create(&p->thread, NULL, cancel_in_thread, NULL));
    if (p->how == BY_SIGNAL) EXPECT(!setitimer(ITIMER_REAL, &soon, NULL));
    return p->how == BY_ANSWER;
}

static void on_release(void *context) { ((plan *)context)->releases++; }

static void cancel_in_each_way(void) {
    plan plans[] = {{.how = BY_THREAD}, {.how = BY_SIGNAL}, {.how = BY_ANSWER}};
    EXPECT(signal(SIGALRM, cancel_in_handler) != SIG_ERR);
    OK(qs_budget_new(&budget, E));
    /* A stop that did not work would end here, with the wrong reason. */
    OK(qs_budget_set_memory_limit(budget, 1 << 30, E));
    for (size_t i = 0; i < COUNT(plans); i++) {
        OK(qs_budget_set_progress(budget, on_progress, &plans[i], on_release, E));
        qs_stop stop = stop_of_endless_work(budget);
        EXPECT(stop == (plans[i].how == BY_ANSWER ? QS_STOP_CALLBACK : QS_STOP_CANCELLED));
        if (plans[i].how == BY_THREAD) EXPECT(!pthread_join(plans[i].thread, NULL));
        EXPECT(plans[i].releases == 0);
        qs_budget_reset(budget);
    }
    OK(qs_budget_set_progress(budget, NULL, NULL, NULL, E));
    for (size_t i = 0; i < COUNT(plans); i++) EXPECT(plans[i].releases == 1);

    OK(qs_budget_set_memory_limit(budget, 1 << 18, E));
    EXPECT(stop_of_endless_work(budget) == QS_STOP_MEMORY_LIMIT);
    OK(qs_budget_set_memory_limit(budget, 1 << 30, E));
    OK(qs_budget_set_time_limit(budget, 0.005, E));
    EXPECT(stop_of_endless_work(budget) == QS_STOP_TIME_LIMIT);

    /* A stopped check is a result, not an error. */
    qs_model *model = cycle("a", 2);
    const qs_model *system[] = {model};
    qs_result *result;
    qs_budget_cancel(budget);
    OK(qs_check(system, 1, model, NULL, budget, &result, E));
    EXPECT(qs_result_verdict(result) == QS_VERDICT_UNKNOWN);
    EXPECT(qs_result_stop(result) == QS_STOP_CANCELLED);
    qs_result_free(result);
    qs_model_free(model);
    qs_budget_free(budget);
    budget = NULL;
}

static void handle_an_error(void) {
    qs_formula *formula = NULL;
    EXPECT(qs_formula_parse("P>=1 [F ?]", NULL, &formula, E) == QS_ERROR_SYNTAX && !formula);
    EXPECT(qs_error_source(last_error) && qs_error_column(last_error) == 9);
    FAILS(QS_ERROR_SYNTAX, QS_ERROR_SYNTAX, "^");
}

static void save_and_load(void) {
    qs_model *model = model_of(QS_KIND_MDP, 3, lossy);
    qs_loaded *loaded = NULL;
#ifdef WITH_FORMATS
    OK(qs_model_save(model, QS_FORMAT_AUTO, scratch("lossy.drn"), NULL, E));
    OK(qs_load_file(scratch("lossy.drn"), NULL, NULL, &loaded, E));
    EXPECT(qs_loaded_format(loaded) == QS_FORMAT_DRN && !qs_loaded_spec(loaded));
    EXPECT(verdict_of(qs_loaded_components(loaded), qs_loaded_component_count(loaded), model,
                      NULL) == QS_VERDICT_HOLDS);
    FAILS(qs_load_file(scratch("absent"), NULL, NULL, &loaded, E), QS_ERROR_IO, "absent");
#else
    FAILS(qs_model_save(model, QS_FORMAT_DRN, scratch("x"), NULL, E), QS_ERROR_UNSUPPORTED,
          "built");
    FAILS(qs_load_file(scratch("x"), NULL, NULL, &loaded, E), QS_ERROR_UNSUPPORTED, "built");
#endif
    OK(qs_model_save(model, QS_FORMAT_AUTO, scratch("lossy.dot"), NULL, E));
    qs_loaded_free(loaded);
    qs_model_free(model);
}

void scenarios(void) {
    build_in_each_way();
    compose_instances();
    for (qs_method method = QS_METHOD_MONOLITHIC; method <= QS_METHOD_ASSUME_GUARANTEE; method++) {
        walk_a_counterexample(method);
        verify_a_certificate(method);
        compare_probabilities(method);
    }
    cancel_in_each_way();
    handle_an_error();
    save_and_load();
}
