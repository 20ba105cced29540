/* Each kind of misuse gives a status and a message, and harms no handle and no output. */
#include <math.h>
#include <string.h>

#include "support.h"

static void bad_models(void) {
    const uint32_t both[] = {0, 1}, far[] = {7}, never[] = {QS_NONE};
    const double negative[] = {-0.5, 1.5}, not_a_number[] = {NAN, 1}, short_of_1[] = {0.5, 0.4};
    const uint64_t third_state = 4;
    qs_builder *b, *game;
    qs_model *model = NULL;
    uint32_t index = 99;
    OK(qs_builder_new(QS_KIND_MDP, &b, E));
    OK(qs_builder_add_states(b, 2, NULL, E));
    INVALID(qs_builder_add_choice(b, 5, 0, both, NULL, 2, E), "unknown state 5");
    INVALID(qs_builder_add_choice(b, 0, 0, never, NULL, 1, E), "unknown successor");
    INVALID(qs_builder_add_choice(b, 0, 3, both, NULL, 2, E), "unknown action 3");
    INVALID(qs_builder_add_choice(b, 1, 0, NULL, NULL, 0, E), "state 1");
    INVALID(qs_builder_add_choice(b, 0, 0, both, negative, 2, E), "-0.5");
    INVALID(qs_builder_add_choice(b, 0, 0, both, not_a_number, 2, E), "NaN");
    INVALID(qs_builder_add_choice(b, 0, 0, both, short_of_1, 2, E), "0.9");
    INVALID(qs_builder_label(b, 0, 4, E), "unknown proposition 4");
    INVALID(qs_builder_label_all(b, &third_state, 1, 0, E), "unknown state 2");
    INVALID(qs_builder_add_initial_state(b, QS_NONE, E), "unknown state");
    INVALID(qs_builder_proposition(b, "", &index, E), "name");
    INVALID(qs_builder_finish(b, &model, E), "no initial state");
    FAILS(qs_builder_add_states(b, SIZE_MAX, &index, E), QS_ERROR_TOO_LARGE, "32 bits");

    const uint32_t offsets[] = {0, 1}, descending[] = {0, 2, 1};
    const uint64_t wide[] = {0, 1}, beyond_32_bits[] = {(uint64_t)1 << 32};
    INVALID(qs_builder_add_arrays32(b, offsets, 1, offsets, 1, far, 1, NULL, NULL, &index, E),
            "targets[0] is 7");
    INVALID(qs_builder_add_arrays32(b, descending, 2, offsets, 1, both, 1, NULL, NULL, &index, E),
            "ascend");
    INVALID(qs_builder_add_arrays32(b, offsets, SIZE_MAX, offsets, 1, both, 1, NULL, NULL, NULL, E),
            "longer than any array");
    INVALID(qs_builder_add_arrays64(b, wide, 1, wide, 1, beyond_32_bits, 1, NULL, 1, NULL, NULL, E),
            "4294967296");
    INVALID(qs_builder_add_arrays64(b, wide, 1, wide, 1, wide, 1, NULL, 0, NULL, NULL, E),
            "stride");

    EXPECT(index == 99 && !model);
    OK(qs_builder_add_initial_state(b, 0, E));
    OK(qs_builder_finish(b, &model, E));
    EXPECT(qs_model_state_count(model) == 2 && qs_model_choice_count(model) == 0);
    EXPECT(qs_model_proposition_count(model) == 0);

    OK(qs_builder_new(QS_KIND_GAME, &game, E));
    OK(qs_builder_add_states(game, 2, NULL, E));
    INVALID(qs_builder_add_choice(game, 0, 0, both, short_of_1, 2, E), "mixed kinds");
    qs_builder_free(game);
    qs_builder_free(b);
    qs_model_free(model);
}

static void bad_values(void) {
    const char *not_utf8[] = {"fine", "a\xff"}, *holed[] = {"fine", NULL};
    qs_options *options;
    qs_budget *budget;
    qs_builder *builder = NULL;
    OK(qs_options_new(&options, E));
    OK(qs_budget_new(&budget, E));
    INVALID(qs_builder_new(QS_KIND_AUTO, &builder, E), "0 is not a valid kind");
    INVALID(qs_options_set_kind(options, 3, E), "3 is not a valid kind");
    INVALID(qs_options_set_relation(options, 4, E), "relation");
    INVALID(qs_options_set_method(options, QS_NONE, E), "method");
    INVALID(qs_options_set_actions(options, 3, E), "actions");
    INVALID(qs_options_set_deadlock(options, 3, E), "deadlock");
    INVALID(qs_options_set_abstraction(options, 3, E), "abstraction");
    INVALID(qs_options_set_evidence(options, 3, E), "evidence");
    INVALID(qs_options_set_keep_order(options, 2, E), "0 or 1");
    INVALID(qs_options_set_observe(options, not_utf8, 2, E), "names[1] is not valid UTF-8");
    INVALID(qs_options_set_silent(options, holed, 2, E), "names[1] is NULL");
    INVALID(qs_budget_set_time_limit(budget, -1, E), "seconds");
    INVALID(qs_budget_set_deadline(budget, NAN, E), "seconds");
    OK(qs_budget_set_time_limit(budget, INFINITY, E));
    OK(qs_budget_set_deadline(budget, 1e300, E));
    EXPECT(!builder);
    qs_budget_free(budget);
    qs_options_free(options);
}

static void bad_questions(void) {
    qs_model *model = cycle("a", 2), *game, *made = NULL;
    const qs_model *system[] = {model, NULL};
    const char *undeclared = "p";
    const uint32_t gap[] = {0, 2};
    qs_options *options = with_evidence(QS_METHOD_MONOLITHIC);
    qs_result *result = NULL, *bare;
    qs_text *text = NULL;
    qs_verification *verification = NULL;
    OK(qs_model_as_game(model, &game, E));
    INVALID(qs_check(system, 0, model, NULL, NULL, &result, E), "no component");
    INVALID(qs_check(system, 2, model, NULL, NULL, &result, E), "components[1] is NULL");
    INVALID(qs_check(NULL, 1, model, NULL, NULL, &result, E), "components is NULL");
    INVALID(qs_check(system, 1, NULL, NULL, NULL, &result, E), "spec is NULL");
    INVALID(qs_check(system, 1, model, NULL, NULL, NULL, E), "out is NULL");
    INVALID(qs_check(system, 1, game, NULL, NULL, &result, E), "mixed kinds");
    EXPECT(qs_check(system, 1, game, NULL, NULL, &result, NULL) == QS_ERROR_INVALID && !result);
    INVALID(qs_model_quotient(model, gap, 2, NULL, &made, E), "block");
    INVALID(qs_model_rename_actions(model, &undeclared, &undeclared, 1, &made, E), "\"p\"");
    INVALID(qs_model_state_name(model, 2, &text, E), "unknown state 2");
#ifdef WITH_FORMATS
    INVALID(qs_model_write(model, 77, NULL, &text, E), "77");
#endif

    OK(qs_check(system, 1, model, NULL, NULL, &bare, E));
    INVALID(qs_result_certificate(bare, NULL, &text, E), "no evidence");
    OK(qs_check(system, 1, model, options, NULL, &result, E));
    INVALID(qs_result_explain(result, QS_EXPLANATION_ACCOUNT, NULL, &text, E), "holds");
    INVALID(qs_result_node(result, 0, NULL, NULL, NULL, NULL, NULL, E), "no counterexample");
    INVALID(qs_result_assumption(result, NULL, &made, NULL, E), "no assumption");
    FAILS(qs_result_save_certificate(result, scratch("no/folder"), NULL, E), QS_ERROR_IO, "folder");
    FAILS(qs_verify_memory("note", "hello", 5, system, 1, model, NULL, &verification, E),
          QS_ERROR_SYNTAX, "note:1");
    EXPECT(!made && !text && !verification);
    qs_result_free(bare);
    qs_result_free(result);

    OK(qs_options_set_observe(options, &undeclared, 1, E));
    INVALID(qs_check(system, 1, model, options, NULL, &result, E), "\"p\"");
    qs_options_free(options);
    qs_model_free(game);
    qs_model_free(model);
}

static void null_handles(void) {
    size_t count = 9;
    INVALID(qs_builder_add_initial_state(NULL, 0, E), "builder is NULL");
    INVALID(qs_options_set_kind(NULL, QS_KIND_MDP, E), "options is NULL");
    INVALID(qs_budget_new(NULL, E), "out is NULL");
    EXPECT(qs_result_verdict(NULL) == QS_VERDICT_UNKNOWN && !qs_verification_is_valid(NULL));
    EXPECT(!qs_model_initial_states(NULL, &count) && count == 0);
    EXPECT(!qs_model_clone(NULL) && strcmp(qs_error_message(NULL), "") == 0);
    qs_budget_cancel(NULL);
    qs_model_free(NULL);
    qs_result_free(NULL);
}

void misuse(void) {
    bad_models();
    bad_values();
    bad_questions();
    null_handles();
}
