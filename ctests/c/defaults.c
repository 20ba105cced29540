/* Ordinary slips get the right answer or a refusal, also with NULL options. */
#include <string.h>

#include "support.h"

#define NEVER "module never [] true -> true; endmodule label \"bad\" = false;"
#define WALK "module walk x : [0..2]; [] x<2 -> (x'=x+1); endmodule "
#define TURNS \
    "module turns up : bool; [ping] !up -> (up'=true); [pong] up -> (up'=false); endmodule "
#define DUEL(players, reply)                                                                \
    "smg " players " module duel x : [0..2]; [left] x=0 -> (x'=1); [right] x=0 -> (x'=2); " \
    "[" reply "] x>0 -> true; endmodule label \"won\" = x=1;"
#define MOVER(name) "player " name " [left], [right] endplayer "
#define REPLIER(name, reply) "player " name " [" reply "] endplayer "

static void a_doubt_is_refused_until_it_is_allowed(void) {
    qs_options *options = new_options();
    SAYS(check_texts(FILES(NEVER), FILES(WALK), NULL), "missing-label");
    SAYS(check_texts(FILES(WALK), FILES(WALK), NULL), "nothing-observed");
    INVALID(qs_options_allow(options, "missing-lable", E), "missing-label");
    OK(qs_options_allow(options, "missing-label", E));
    SAYS(check_texts(FILES(NEVER), FILES(WALK), options), "holds");
    SAYS(check_texts(FILES(WALK), FILES(WALK), options), "nothing-observed");
    OK(qs_options_allow(options, "all", E));
    SAYS(check_texts(FILES(WALK), FILES(WALK), options), "holds");
    qs_options_free(options);
}

/* `qs_check` takes models that were loaded, and they have kept what loading found. */
static void finished_components_keep_their_doubts(void) {
    const char *text =
        "dtmc module door x : bool; [ping] !x -> true; [pong] !x -> (x'=true); endmodule";
    qs_loaded *system, *spec;
    qs_result *result;
    size_t warnings;
    OK(qs_load_memory("door", text, strlen(text), NULL, NULL, &system, E));
    OK(qs_load_memory("turns", TURNS, strlen(TURNS), NULL, NULL, &spec, E));
    INVALID(qs_check(qs_loaded_components(system), 1, qs_loaded_components(spec)[0], NULL, NULL,
                     &result, E),
            "merged-actions");
    EXPECT(qs_loaded_warnings(system, &warnings) && warnings == 1);
    qs_loaded_free(system);
    qs_loaded_free(spec);
}

static void strict_counts_the_warnings_of_loading(void) {
    const char *unsure = "1 1 1\n0 0 0 1 ping\n";
    qs_options *options = new_options();
    OK(qs_options_allow(options, "all", E));
    SAYS(check_texts(FILES("des (0,1,1)\n(0,ping,0)"), FILES(unsure), options), "holds");
    OK(qs_options_set_strict(options, 1, E));
    SAYS(check_texts(FILES("des (0,1,1)\n(0,ping,0)"), FILES(unsure), options), "initial");
    SAYS(check_texts(FILES(TURNS), FILES(TURNS), options), "holds");
    qs_options_free(options);
}

static void actions_are_compared_and_deadlocks_loop(void) {
    const char *backwards =
        "module m up : bool; [pong] !up -> (up'=true); [ping] up -> (up'=false); "
        "endmodule label \"odd\" = false;";
    const char *jam =
        "module m up : bool; [ping] !up -> (up'=true); [pong] false -> true; endmodule";
    qs_options *options = new_options();
    SAYS(check_texts(FILES(TURNS), FILES(backwards), NULL), "fails");
    SAYS(check_texts(FILES(TURNS), FILES(jam), NULL), "fails");
    OK(qs_options_set_deadlock(options, QS_DEADLOCK_STOP, E));
    SAYS(check_texts(FILES(TURNS), FILES(jam), options), "holds");
    qs_options_free(options);
}

static void no_action_is_silent_by_accident(void) {
    const char *capital = "des (0,3,2)\n(0,ping,1)\n(1,pong,0)\n(0,Pong,0)";
    const char *inner = "des (0,3,3)\n(0,i,1)\n(1,pong,2)\n(2,ping,2)",
               *blocked = "des (0,1,2)\n(1,i,0)";
    qs_options *options = new_options();
    OK(qs_options_set_preserve(options, QS_PRESERVE_SAFETY, E));
    SAYS(check_texts(FILES(TURNS), FILES(capital), options), "similar-action");
    OK(qs_options_set_hide(options, FILES("i"), 1, E));
    SAYS(check_texts(FILES(TURNS), FILES(inner, blocked), options), "internal-action");
    qs_options_free(options);
}

static void players_are_matched_by_name(void) {
    const char *hero = DUEL(MOVER("hero") REPLIER("fate", "rest"), "rest");
    const char *fate = DUEL(MOVER("fate") REPLIER("hero", "rest"), "rest");
    const char *later = DUEL(REPLIER("fate", "rest") MOVER("hero"), "rest");
    const char *riot = DUEL(MOVER("hero") REPLIER("fate", "riot"), "riot");
    qs_options *options = new_options();
    SAYS(check_texts(FILES(fate), FILES(hero), NULL), "fails");
    SAYS(check_texts(FILES(later), FILES(hero), NULL), "holds");
    OK(qs_options_set_actions(options, QS_ACTIONS_OBSERVED, E));
    SAYS(check_texts(FILES(hero), FILES(riot), options), "fails");
    qs_options_free(options);
}

static void a_file_that_leaves_something_open_is_refused(void) {
    const char *writer = "global flag : bool; module w [] true -> (flag'=true); endmodule";
    const char *reader = "global flag : bool; module r seen : bool; [] flag -> (seen'=true); "
                         "endmodule label \"bad\" = seen;";
    const char *startless = "2 2 2\n0 0 0 1 ping\n1 0 1 1 pong\n";
    const char *spread = "des (0 1/4 1,2,2)\n(0,ping,0)\n(1,pong,1)";
    const char *misspelt = JANI("\"assignmnets\": []", "");
    SAYS(check_texts(FILES(NEVER), FILES(writer, reader), NULL), "shared-variable");
    SAYS(check_texts(FILES(TURNS), FILES(startless), NULL), "guessed-initial");
    SAYS(check_texts(FILES(spread), FILES(spread), NULL), "initial-distribution");
    SAYS(evaluate_texts(misspelt, "A [G !hit]", 0), "unknown-member");
}

static void every_method_meets_a_fault(void) {
    const char *overflow =
        "module m x : [0..2]; [] x=0 -> 0.5:true + 0.5:(x'=1); [] x>0 -> (x'=x+1); "
        "endmodule label \"bad\" = false;";
    qs_options *options = new_options();
    OK(qs_options_set_relation(options, QS_RELATION_ALTERNATING, E));
    for (qs_method method = QS_METHOD_AUTO; method <= QS_METHOD_SYMBOLIC; method++) {
        OK(qs_options_set_method(options, method, E));
        SAYS(check_texts(FILES(NEVER), FILES(overflow), options), "outside its range");
    }
    qs_options_free(options);
}

static void a_formula_means_what_it_looks_like(void) {
    SAYS(evaluate_texts("ctmc module m x : bool; [] !x -> 7:(x'=true); endmodule",
                        "T=? [F x]; T=? [F false]; P=? [F<=0.5 x]; S=? [x]", 0),
         "finite infinite between 1");
    SAYS(evaluate_texts(WALK, "P>=1 [G F x=1 => G F x=2]", 0), "precedence");
    SAYS(evaluate_texts(WALK "formula hot = x=2; label \"hot\" = false;", "A [G !hot]", 0),
         "false");
}

static void nothing_answered_is_no_verdict(void) {
    qs_system *system = system_of(FILES(WALK));
    qs_properties *properties;
    qs_report *report;
    OK(qs_properties_parse_formula("R=? [F x=2]", NULL, &properties, E));
    OK(qs_properties_evaluate(properties, system, NULL, NULL, &report, E));
    EXPECT(qs_report_verdict(report) == QS_VERDICT_UNKNOWN);
    qs_report_free(report);
    qs_properties_free(properties);
    qs_system_free(system);
}

#define COIN(odds)                                                                                \
    "module coin x : [0..2]; [] x=0 -> " odds " : (x'=1) + 1-" odds " : (x'=2); [] x>0 -> true; " \
    "endmodule label \"heads\" = x=1;"

static void a_saved_model_has_no_invented_numbers(void) {
    qs_system *system = system_of(FILES(COIN("0.9")));
    qs_options *options = new_options();
    qs_model *whole, *reduced;
    qs_text *saved;
    OK(qs_system_explore(system, NULL, NULL, &whole, E));
    OK(qs_model_reduce(whole, NULL, NULL, &reduced, E));
    OK(qs_model_write(reduced, QS_FORMAT_DRN, NULL, &saved, E));
    OK(qs_options_set_relation(options, QS_RELATION_STRONG, E));
    SAYS(check_texts(FILES(COIN("0.5")), FILES(qs_text_data(saved)), options), "fails");
    SAYS(check_texts(FILES(COIN("0.9")), FILES(qs_text_data(saved)), options), "holds");
    INVALID(qs_model_save(reduced, QS_FORMAT_AUTO, scratch("coin.nm"), NULL, E), "");
    qs_text_free(saved);
    qs_model_free(reduced);
    qs_model_free(whole);
    qs_options_free(options);
    qs_system_free(system);
}

static void no_certificate_replaces_a_model(void) {
    qs_system *system = system_of(FILES(TURNS));
    qs_options *options = with_evidence(QS_METHOD_AUTO);
    qs_result *result;
    qs_program *program;
    OK(qs_check_system(system, system, options, NULL, &result, E));
    write_text(scratch("turns.nm"), TURNS);
    FAILS(qs_result_save_certificate(result, scratch("turns.nm"), NULL, E), QS_ERROR_IO, "a model");
    OK(qs_program_load(scratch("turns.nm"), NULL, NULL, &program, E));
    qs_program_free(program);
    qs_result_free(result);
    qs_options_free(options);
    qs_system_free(system);
}

static void a_label_deadlock_of_the_models_own_is_saved(void) {
    const row rows[] = {{0, "go", 1, {1}}, {1, "spin", 1, {1}}, LABEL(1, "deadlock"), END};
    qs_model *model = model_of(QS_KIND_MDP, 2, rows);
    qs_text *saved;
    OK(qs_model_write(model, QS_FORMAT_DRN, NULL, &saved, E));
    SAYS(qs_text_data(saved), "state 1 deadlock");
    qs_text_free(saved);
    qs_model_free(model);
}

void defaults(void) {
    a_label_deadlock_of_the_models_own_is_saved();
    a_doubt_is_refused_until_it_is_allowed();
    finished_components_keep_their_doubts();
    strict_counts_the_warnings_of_loading();
    actions_are_compared_and_deadlocks_loop();
    no_action_is_silent_by_accident();
    players_are_matched_by_name();
    a_file_that_leaves_something_open_is_refused();
    every_method_meets_a_fault();
    a_formula_means_what_it_looks_like();
    nothing_answered_is_no_verdict();
    a_saved_model_has_no_invented_numbers();
    no_certificate_replaces_a_model();
}
