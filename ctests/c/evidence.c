/* What a check hands out is true, and no specification is left unobserved. */
#include <string.h>

#include "support.h"

#define NEVER "module never [] true -> true; endmodule label \"bad\" = false;"
#define EVENTUALLY                                                               \
    "module eventually done : bool; [] !done -> (done'=true); [] done -> true; " \
    "endmodule label \"goal\" = done;"
#define SPIN "module spin on : bool; [] true -> (on'=!on); endmodule "

/* What stands for `second` in a check that holds, as the text of a file. */
static qs_text *assumption(const char *spec_text, const char *first, const char *second,
                           qs_preserve preserve) {
    qs_system *system = system_of(FILES(first, second)), *spec = system_of(FILES(spec_text));
    qs_options *options = with_evidence(QS_METHOD_ASSUME_GUARANTEE);
    qs_result *result;
    qs_model *model;
    qs_text *text;
    OK(qs_options_set_keep_order(options, 1, E));
    OK(qs_options_set_preserve(options, preserve, E));
    OK(qs_check_system(system, spec, options, NULL, &result, E));
    OK(qs_result_assumption(result, NULL, &model, NULL, E));
    OK(qs_model_write(model, QS_FORMAT_DRN, NULL, &text, E));
    qs_model_free(model);
    qs_result_free(result);
    qs_options_free(options);
    qs_system_free(system);
    qs_system_free(spec);
    return text;
}

#define TAP(drops) \
    "module tap left : [0.." drops "] init " drops "; [drip] left>0 -> (left'=left-1); endmodule"

static void an_assumption_stands_for_its_component_in_any_context(void) {
    const char *bucket =
        "module bucket level : [0..70000]; [drip] level<70000 -> (level'=level+1); "
        "endmodule label \"bad\" = level>3000;";
    qs_text *text = assumption(NEVER, TAP("2"), bucket, QS_PRESERVE_NONE);
    SAYS(check_texts(FILES(NEVER), FILES(TAP("2"), qs_text_data(text)), NULL), "holds");
    SAYS(check_texts(FILES(NEVER), FILES(TAP("3001"), qs_text_data(text)), NULL), "fails");
    qs_text_free(text);
}

static void an_assumption_proves_the_check_that_it_came_from(void) {
    const char *fine = "module spec [] true -> true; endmodule label \"fine\" = true;";
    const char *pair = "module a x : [0..1]; [] true -> (x'=1); endmodule "
                       "module b y : [0..1]; [] x=1 -> (y'=1-y); endmodule label \"fine\" = x+y<3;";
    const char *errand = "module errand out : bool; [leave] !out -> (out'=true); "
                         "[return] out -> (out'=false); endmodule";
    const char *runner = "module runner at : [0..3]; [leave] at=0 -> (at'=1); "
                         "[] at=1 | at=2 -> (at'=at+1); [return] at=3 -> (at'=0); endmodule";
    qs_options *options = new_options();
    qs_text *text = assumption(fine, SPIN, pair, QS_PRESERVE_NONE);
    SAYS(check_texts(FILES(fine), FILES(SPIN, qs_text_data(text)), NULL), "holds");
    qs_text_free(text);
    text = assumption(errand, errand, runner, QS_PRESERVE_PROGRESS);
    OK(qs_options_set_preserve(options, QS_PRESERVE_PROGRESS, E));
    SAYS(check_texts(FILES(errand), FILES(errand, qs_text_data(text)), options), "holds");
    qs_text_free(text);
    qs_options_free(options);
}

static void no_specification_goes_unheeded(void) {
    qs_options *options = new_options();
    OK(qs_options_set_preserve(options, QS_PRESERVE_PROGRESS, E));
    SAYS(check_texts(FILES(EVENTUALLY, NEVER),
                     FILES(SPIN "label \"goal\" = false; label \"bad\" = false;"), options),
         "waiting-spec");
    OK(qs_options_add_label(options, "Goal", "on", E));
    SAYS(check_texts(FILES(EVENTUALLY), FILES(SPIN), options), "unobserved-spec");
    qs_options_free(options);
}

static void every_method_warns_of_a_label_that_cannot_hold(void) {
    const char *walk = "module walk x : [0..2]; [] x<2 -> (x'=x+1); endmodule";
    qs_options *options = new_options();
    OK(qs_options_add_label(options, "bad", "x=7", E));
    for (qs_method method = QS_METHOD_AUTO; method <= QS_METHOD_SYMBOLIC; method++) {
        OK(qs_options_set_method(options, method, E));
        OK(qs_options_set_strict(options, 0, E));
        SAYS(check_texts(FILES(NEVER), FILES(walk), options), "holds");
        OK(qs_options_set_strict(options, 1, E));
        SAYS(check_texts(FILES(NEVER), FILES(walk), options), "\"bad\"");
    }
    qs_options_free(options);
}

/* The formula of a check that fails is true of the system and false of the specification. */
static void expect_distinguished(const char *spec_text, const char *system_text,
                                 qs_options *options) {
    qs_system *system = system_of(FILES(system_text)), *spec = system_of(FILES(spec_text));
    qs_result *result;
    qs_text *formula;
    OK(qs_check_system(system, spec, options, NULL, &result, E));
    OK(qs_result_explain(result, QS_EXPLANATION_FORMULA, NULL, &formula, E));
    SAYS(evaluate_texts(system_text, qs_text_data(formula), 0), "true");
    SAYS(evaluate_texts(spec_text, qs_text_data(formula), 0), "false");
    qs_text_free(formula);
    qs_result_free(result);
    qs_system_free(system);
    qs_system_free(spec);
}

static void a_distinguishing_formula_needs_no_options(void) {
    const char *two_starts = "module m x : [0..2]; [] x=1 -> (x'=2); [] x!=1 -> true; endmodule "
                             "init x<2 endinit label \"bad\" = x=2;";
    qs_options *options = with_evidence(QS_METHOD_AUTO);
    expect_distinguished(NEVER, two_starts, options);
    OK(qs_options_set_observe(options, FILES("on"), 1, E));
    expect_distinguished("module still on : bool; [] true -> true; endmodule", SPIN, options);
    qs_options_free(options);
}

static void a_tiny_probability_is_not_zero(void) {
    const char *wire = "dtmc const double p = 1 - pow(0.41, 50); "
                       "module wire x : [0..2]; [] x=0 -> p : (x'=1) + 1-p : (x'=2); endmodule";
    SAYS(evaluate_texts(wire, "P>=1 [F x=1]", 0), "false");
}

static void a_lone_component_takes_the_kind_that_is_asked_for(void) {
    qs_system *system = system_of(FILES(SPIN));
    qs_options *options = new_options();
    qs_model *game;
    OK(qs_options_set_kind(options, QS_KIND_GAME, E));
    OK(qs_system_explore(system, options, NULL, &game, E));
    EXPECT(qs_model_kind(game) == QS_KIND_GAME);
    qs_model_free(game);
    qs_options_free(options);
    qs_system_free(system);
}

#define RESPONSE                                                                          \
    "module response open : bool; [] !open -> true; [] true -> (open'=!open); endmodule " \
    "label \"pending\" = open; "

static void a_response_may_be_pending_from_the_start(void) {
    const char *served =
        "module m b : bool; [] true -> (b'=true); endmodule label \"pending\" = !b;";
    qs_options *options = new_options();
    OK(qs_options_set_preserve(options, QS_PRESERVE_PROGRESS, E));
    SAYS(check_texts(FILES(RESPONSE), FILES(served), options), "fails");
    SAYS(check_texts(FILES(RESPONSE "init true endinit"), FILES(served), options), "holds");
    qs_options_free(options);
}

#define CLOCK(beats) \
    "module m t : [0..5]; [beat] t<" beats " -> (t'=t+1); endmodule label \"over\" = t=" beats ";"

static void the_account_says_when_silent_actions_are_the_cure(void) {
    qs_system *system = system_of(FILES(CLOCK("5"))), *spec = system_of(FILES(CLOCK("3")));
    qs_options *options = with_evidence(QS_METHOD_AUTO);
    qs_result *result;
    qs_text *account;
    OK(qs_options_set_preserve(options, QS_PRESERVE_PROGRESS, E));
    OK(qs_check_system(system, spec, options, NULL, &result, E));
    OK(qs_result_explain(result, QS_EXPLANATION_ACCOUNT, NULL, &account, E));
    SAYS(qs_text_data(account), "With --silent beat the check holds");
    OK(qs_options_set_silent(options, FILES("*"), 1, E));
    SAYS(check_texts(FILES(CLOCK("3")), FILES(CLOCK("5")), options), "holds");
    qs_text_free(account);
    qs_result_free(result);
    qs_options_free(options);
    qs_system_free(system);
    qs_system_free(spec);
}

/* A deadlock may wait for ever, which a state that must take an action cannot match. */
static void the_largest_relation_may_preserve_progress(void) {
    qs_model *stuck = model_of(QS_KIND_MDP, 2, (const row[]){{0, "go", 1, {1}}, END});
    qs_model *busy = cycle("go", 1);
    qs_options *options = new_options();
    qs_largest_relation *relation;
    OK(qs_options_set_preserve(options, QS_PRESERVE_SAFETY, E));
    OK(qs_largest_relation_new(stuck, busy, options, NULL, &relation, E));
    EXPECT(qs_largest_relation_pair_count(relation) == 2);
    qs_largest_relation_free(relation);
    OK(qs_options_set_preserve(options, QS_PRESERVE_PROGRESS, E));
    OK(qs_largest_relation_new(stuck, busy, options, NULL, &relation, E));
    EXPECT(qs_largest_relation_pair_count(relation) == 0);
    qs_largest_relation_free(relation);
    qs_options_free(options);
    qs_model_free(busy);
    qs_model_free(stuck);
}

void evidence(void) {
    a_response_may_be_pending_from_the_start();
    the_account_says_when_silent_actions_are_the_cure();
    the_largest_relation_may_preserve_progress();
    an_assumption_stands_for_its_component_in_any_context();
    an_assumption_proves_the_check_that_it_came_from();
    no_specification_goes_unheeded();
    every_method_warns_of_a_label_that_cannot_hold();
    a_distinguishing_formula_needs_no_options();
    a_tiny_probability_is_not_zero();
    a_lone_component_takes_the_kind_that_is_asked_for();
}
