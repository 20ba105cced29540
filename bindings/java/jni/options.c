// Budgets, options and settings.
#include "glue.h"

// Every budget reports progress, since that is where an interrupt is noticed.
NATIVE0(jlong, budgetNew) {
    qs_budget *budget = NULL;
    qs_error *error = NULL;
    if (qs_budget_new(&budget, &error) == QS_OK)
        qs_budget_set_progress(budget, report_progress, NULL, NULL, &error);
    if (error) qs_budget_free(budget);
    throw_if(env, error);
    return ADDRESS(budget);
}
NATIVE(void, budgetSetTimeLimit, jlong self, jdouble seconds) {
    TRY(qs_budget_set_time_limit, P(self), seconds);
}
NATIVE(void, budgetSetDeadline, jlong self, jdouble seconds) {
    TRY(qs_budget_set_deadline, P(self), seconds);
}
NATIVE(void, budgetSetMemoryLimit, jlong self, jlong bytes) {
    TRY(qs_budget_set_memory_limit, P(self), (uint64_t)bytes);
}
ACTION(budgetCancel, qs_budget_cancel)
GETTER(jboolean, budgetIsCancelled, qs_budget_is_cancelled)
ACTION(budgetReset, qs_budget_reset)
ACTION(budgetFree, qs_budget_free)

NATIVE0(jlong, optionsNew) {
    qs_options *options = NULL;
    TRY(qs_options_new, &options);
    return ADDRESS(options);
}
SETTER(optionsSetKind, qs_options_set_kind)
SETTER(optionsSetRelation, qs_options_set_relation)
NATIVE(void, optionsAddLabel, jlong self, jlong name, jlong expression) {
    TRY(qs_options_add_label, P(self), P(name), P(expression));
}
NATIVE(void, optionsAddSpecLabel, jlong self, jlong name, jlong expression) {
    TRY(qs_options_add_spec_label, P(self), P(name), P(expression));
}
LIST_SETTER(optionsSetObserve, qs_options_set_observe)
SETTER(optionsSetPreserve, qs_options_set_preserve)
SETTER(optionsSetFair, qs_options_set_fair)
SETTER(optionsSetActions, qs_options_set_actions)
LIST_SETTER(optionsSetOrder, qs_options_set_order)
LIST_SETTER(optionsSetSilent, qs_options_set_silent)
SETTER(optionsSetSilentOutsideSpec, qs_options_set_silent_outside_spec)
LIST_SETTER(optionsSetHide, qs_options_set_hide)
SETTER(optionsSetStrict, qs_options_set_strict)
SETTER(optionsSetDeadlock, qs_options_set_deadlock)
SETTER(optionsSetMethod, qs_options_set_method)
SETTER(optionsSetSplit, qs_options_set_split)
SETTER(optionsSetThreads, qs_options_set_threads)
SETTER(optionsSetKeepOrder, qs_options_set_keep_order)
SETTER(optionsSetAbstraction, qs_options_set_abstraction)
SETTER(optionsSetEvidence, qs_options_set_evidence)
SETTER(optionsSetInitialOnly, qs_options_set_initial_only)
ACTION(optionsFree, qs_options_free)

NATIVE0(jlong, loadOptionsNew) {
    qs_load_options *options = NULL;
    TRY(qs_load_options_new, &options);
    return ADDRESS(options);
}
NATIVE(void, loadOptionsSetConstant, jlong self, jlong name, jlong value) {
    TRY(qs_load_options_set_constant, P(self), P(name), P(value));
}
SETTER(loadOptionsSetAllowUnknownConstants, qs_load_options_set_allow_unknown_constants)
LIST_SETTER(loadOptionsSetObserve, qs_load_options_set_observe)
NATIVE(void, loadOptionsSetSpecModule, jlong self, jlong name) {
    TRY(qs_load_options_set_spec_module, P(self), P(name));
}
SETTER(loadOptionsSetWhole, qs_load_options_set_whole)
SETTER(loadOptionsSetMergePlayers, qs_load_options_set_merge_players)
LIST_SETTER(loadOptionsSetLab, qs_load_options_set_lab)
LIST_SETTER(loadOptionsSetSta, qs_load_options_set_sta)
ACTION(loadOptionsFree, qs_load_options_free)

GETTER(jint, settingsKind, qs_settings_kind)
GETTER(jint, settingsRelation, qs_settings_relation)
GETTER(jint, settingsPreserve, qs_settings_preserve)
GETTER(jboolean, settingsFair, qs_settings_fair)
GETTER(jint, settingsDeadlock, qs_settings_deadlock)
GETTER(jboolean, settingsObservesActions, qs_settings_observes_actions)
STRING_LIST(settingsPropositions, qs_settings_propositions)
STRING_LIST(settingsSilent, qs_settings_silent)
STRING_LIST(settingsHidden, qs_settings_hidden)
ACTION(settingsFree, qs_settings_free)
