// Generated from qualsim.h by tests/capi/generated; do not edit it.
#include "glue.h"

#include "qualsim_Native.h"

JNIEXPORT jlong JNICALL Java_qualsim_Native_version(JNIEnv *env, jclass owner) {
    return ADDRESS(qs_version());
}

JNIEXPORT void JNICALL Java_qualsim_Native_budgetSetTimeLimit(JNIEnv *env, jclass owner, jlong budget, jdouble seconds) {
    TRY(qs_budget_set_time_limit, P(budget), (double)seconds);
}

JNIEXPORT void JNICALL Java_qualsim_Native_budgetSetDeadline(JNIEnv *env, jclass owner, jlong budget, jdouble seconds) {
    TRY(qs_budget_set_deadline, P(budget), (double)seconds);
}

JNIEXPORT void JNICALL Java_qualsim_Native_budgetSetMemoryLimit(JNIEnv *env, jclass owner, jlong budget, jlong bytes) {
    TRY(qs_budget_set_memory_limit, P(budget), (uint64_t)bytes);
}

JNIEXPORT void JNICALL Java_qualsim_Native_budgetCancel(JNIEnv *env, jclass owner, jlong budget) {
    qs_budget_cancel(P(budget));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_budgetIsCancelled(JNIEnv *env, jclass owner, jlong budget) {
    return qs_budget_is_cancelled(P(budget));
}

JNIEXPORT void JNICALL Java_qualsim_Native_budgetReset(JNIEnv *env, jclass owner, jlong budget) {
    qs_budget_reset(P(budget));
}

JNIEXPORT void JNICALL Java_qualsim_Native_budgetFree(JNIEnv *env, jclass owner, jlong budget) {
    qs_budget_free(P(budget));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_builderNew(JNIEnv *env, jclass owner, jint kind) {
    qs_builder *out = 0;
    TRY(qs_builder_new, (qs_kind)kind, &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_builderFromModel(JNIEnv *env, jclass owner, jlong model) {
    qs_builder *out = 0;
    TRY(qs_builder_from_model, P(model), &out);
    return ADDRESS(out);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_builderKind(JNIEnv *env, jclass owner, jlong builder) {
    return (jint)qs_builder_kind(P(builder));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_builderStateCount(JNIEnv *env, jclass owner, jlong builder) {
    return (jlong)qs_builder_state_count(P(builder));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_builderAddState(JNIEnv *env, jclass owner, jlong builder, jlong name) {
    uint32_t state = 0;
    TRY(qs_builder_add_state, P(builder), P(name), &state);
    return (jint)state;
}

JNIEXPORT jint JNICALL Java_qualsim_Native_builderAddStates(JNIEnv *env, jclass owner, jlong builder, jint count) {
    uint32_t first = 0;
    TRY(qs_builder_add_states, P(builder), (size_t)count, &first);
    return (jint)first;
}

JNIEXPORT void JNICALL Java_qualsim_Native_builderSetStateName(JNIEnv *env, jclass owner, jlong builder, jint state, jlong name) {
    TRY(qs_builder_set_state_name, P(builder), (uint32_t)state, P(name));
}

JNIEXPORT void JNICALL Java_qualsim_Native_builderAddInitialState(JNIEnv *env, jclass owner, jlong builder, jint state) {
    TRY(qs_builder_add_initial_state, P(builder), (uint32_t)state);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_builderAction(JNIEnv *env, jclass owner, jlong builder, jlong name) {
    uint32_t out = 0;
    TRY(qs_builder_action, P(builder), P(name), &out);
    return (jint)out;
}

JNIEXPORT jint JNICALL Java_qualsim_Native_builderProposition(JNIEnv *env, jclass owner, jlong builder, jlong name) {
    uint32_t out = 0;
    TRY(qs_builder_proposition, P(builder), P(name), &out);
    return (jint)out;
}

JNIEXPORT void JNICALL Java_qualsim_Native_builderLabel(JNIEnv *env, jclass owner, jlong builder, jint state, jint proposition) {
    TRY(qs_builder_label, P(builder), (uint32_t)state, (uint32_t)proposition);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_builderPlayer(JNIEnv *env, jclass owner, jlong builder, jlong name) {
    uint32_t out = 0;
    TRY(qs_builder_player, P(builder), P(name), &out);
    return (jint)out;
}

JNIEXPORT void JNICALL Java_qualsim_Native_builderSetOwner(JNIEnv *env, jclass owner, jlong builder, jint state, jint player) {
    TRY(qs_builder_set_owner, P(builder), (uint32_t)state, (uint32_t)player);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_builderAddPlayerState(JNIEnv *env, jclass owner, jlong builder) {
    uint32_t state = 0;
    TRY(qs_builder_add_player_state, P(builder), &state);
    return (jint)state;
}

JNIEXPORT void JNICALL Java_qualsim_Native_builderSetAbsoluteTargets(JNIEnv *env, jclass owner, jlong builder, jint on) {
    TRY(qs_builder_set_absolute_targets, P(builder), (uint32_t)on);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_builderFinish(JNIEnv *env, jclass owner, jlong builder) {
    qs_model *out = 0;
    TRY(qs_builder_finish, P(builder), &out);
    return ADDRESS(out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_builderFree(JNIEnv *env, jclass owner, jlong builder) {
    qs_builder_free(P(builder));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelClone(JNIEnv *env, jclass owner, jlong model) {
    return ADDRESS(qs_model_clone(P(model)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelName(JNIEnv *env, jclass owner, jlong model) {
    return ADDRESS(qs_model_name(P(model)));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_modelKind(JNIEnv *env, jclass owner, jlong model) {
    return (jint)qs_model_kind(P(model));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelStateCount(JNIEnv *env, jclass owner, jlong model) {
    return (jlong)qs_model_state_count(P(model));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelChoiceCount(JNIEnv *env, jclass owner, jlong model) {
    return (jlong)qs_model_choice_count(P(model));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelTransitionCount(JNIEnv *env, jclass owner, jlong model) {
    return (jlong)qs_model_transition_count(P(model));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelActionCount(JNIEnv *env, jclass owner, jlong model) {
    return (jlong)qs_model_action_count(P(model));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelPropositionCount(JNIEnv *env, jclass owner, jlong model) {
    return (jlong)qs_model_proposition_count(P(model));
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_modelInitialStates(JNIEnv *env, jclass owner, jlong model) {
    size_t count = 0;
    const uint32_t *items = qs_model_initial_states(P(model), &count);
    return copy_ints(env, items, count);
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_modelBlocks(JNIEnv *env, jclass owner, jlong model) {
    size_t count = 0;
    const uint32_t *items = qs_model_blocks(P(model), &count);
    return copy_ints(env, items, count);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelStateOffsets(JNIEnv *env, jclass owner, jlong model) {
    return ADDRESS(qs_model_state_offsets(P(model)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelChoiceOffsets(JNIEnv *env, jclass owner, jlong model) {
    return ADDRESS(qs_model_choice_offsets(P(model)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelChoiceActions(JNIEnv *env, jclass owner, jlong model) {
    return ADDRESS(qs_model_choice_actions(P(model)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelTargets(JNIEnv *env, jclass owner, jlong model) {
    return ADDRESS(qs_model_targets(P(model)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelProbabilities(JNIEnv *env, jclass owner, jlong model) {
    return ADDRESS(qs_model_probabilities(P(model)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelActionName(JNIEnv *env, jclass owner, jlong model, jint action) {
    const char *out = 0;
    TRY(qs_model_action_name, P(model), (uint32_t)action, &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelPropositionName(JNIEnv *env, jclass owner, jlong model, jint proposition) {
    const char *out = 0;
    TRY(qs_model_proposition_name, P(model), (uint32_t)proposition, &out);
    return ADDRESS(out);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_modelFindAction(JNIEnv *env, jclass owner, jlong model, jlong name) {
    uint32_t out = 0;
    TRY(qs_model_find_action, P(model), P(name), &out);
    return (jint)out;
}

JNIEXPORT jint JNICALL Java_qualsim_Native_modelFindProposition(JNIEnv *env, jclass owner, jlong model, jlong name) {
    uint32_t out = 0;
    TRY(qs_model_find_proposition, P(model), P(name), &out);
    return (jint)out;
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_modelStateName(JNIEnv *env, jclass owner, jlong model, jint state) {
    qs_text *out = 0;
    TRY(qs_model_state_name, P(model), (uint32_t)state, &out);
    return take_text(env, out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelPlayerCount(JNIEnv *env, jclass owner, jlong model) {
    return (jlong)qs_model_player_count(P(model));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelPlayerName(JNIEnv *env, jclass owner, jlong model, jint player) {
    const char *out = 0;
    TRY(qs_model_player_name, P(model), (uint32_t)player, &out);
    return ADDRESS(out);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_modelOwner(JNIEnv *env, jclass owner, jlong model, jint state) {
    uint32_t out = 0;
    TRY(qs_model_owner, P(model), (uint32_t)state, &out);
    return (jint)out;
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_modelHasLabel(JNIEnv *env, jclass owner, jlong model, jint state, jint proposition) {
    bool out = 0;
    TRY(qs_model_has_label, P(model), (uint32_t)state, (uint32_t)proposition, &out);
    return out;
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_modelLabelledStates(JNIEnv *env, jclass owner, jlong model, jint proposition) {
    qs_indices *out = 0;
    TRY(qs_model_labelled_states, P(model), (uint32_t)proposition, &out);
    return take_indices(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_modelFree(JNIEnv *env, jclass owner, jlong model) {
    qs_model_free(P(model));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_compose(JNIEnv *env, jclass owner, jlong components, jint count, jlong budget) {
    qs_model *out = 0;
    TRY(qs_compose, P(components), (size_t)count, P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelWithName(JNIEnv *env, jclass owner, jlong model, jlong name) {
    qs_model *out = 0;
    TRY(qs_model_with_name, P(model), P(name), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelAsGame(JNIEnv *env, jclass owner, jlong model) {
    qs_model *out = 0;
    TRY(qs_model_as_game, P(model), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelRenameActions(JNIEnv *env, jclass owner, jlong model, jlong from, jlong to, jint count) {
    qs_model *out = 0;
    TRY(qs_model_rename_actions, P(model), P(from), P(to), (size_t)count, &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelRenamePropositions(JNIEnv *env, jclass owner, jlong model, jlong from, jlong to, jint count) {
    qs_model *out = 0;
    TRY(qs_model_rename_propositions, P(model), P(from), P(to), (size_t)count, &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelHideActions(JNIEnv *env, jclass owner, jlong model, jlong names, jint count) {
    qs_model *out = 0;
    TRY(qs_model_hide_actions, P(model), P(names), (size_t)count, &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelWithActions(JNIEnv *env, jclass owner, jlong model, jlong names, jint count) {
    qs_model *out = 0;
    TRY(qs_model_with_actions, P(model), P(names), (size_t)count, &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelReduce(JNIEnv *env, jclass owner, jlong model, jlong options, jlong budget) {
    qs_model *out = 0;
    TRY(qs_model_reduce, P(model), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelQuotient(JNIEnv *env, jclass owner, jlong model, jlong blocks, jint count, jlong budget) {
    qs_model *out = 0;
    TRY(qs_model_quotient, P(model), P(blocks), (size_t)count, P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelSimulationAbstraction(JNIEnv *env, jclass owner, jlong model, jlong blocks, jint count, jlong budget) {
    qs_model *out = 0;
    TRY(qs_model_simulation_abstraction, P(model), P(blocks), (size_t)count, P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_modelAlternatingAbstraction(JNIEnv *env, jclass owner, jlong model, jlong blocks, jint count, jlong budget) {
    qs_model *out = 0;
    TRY(qs_model_alternating_abstraction, P(model), P(blocks), (size_t)count, P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_loadOptionsNew(JNIEnv *env, jclass owner) {
    qs_load_options *out = 0;
    TRY(qs_load_options_new, &out);
    return ADDRESS(out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetConstant(JNIEnv *env, jclass owner, jlong options, jlong name, jlong value) {
    TRY(qs_load_options_set_constant, P(options), P(name), P(value));
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetAllowUnknownConstants(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_load_options_set_allow_unknown_constants, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetObserve(JNIEnv *env, jclass owner, jlong options, jlong names, jint count) {
    TRY(qs_load_options_set_observe, P(options), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetSpecModule(JNIEnv *env, jclass owner, jlong options, jlong name) {
    TRY(qs_load_options_set_spec_module, P(options), P(name));
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetWhole(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_load_options_set_whole, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetMergePlayers(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_load_options_set_merge_players, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetLab(JNIEnv *env, jclass owner, jlong options, jlong data, jint size) {
    TRY(qs_load_options_set_lab, P(options), P(data), (size_t)size);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetSta(JNIEnv *env, jclass owner, jlong options, jlong data, jint size) {
    TRY(qs_load_options_set_sta, P(options), P(data), (size_t)size);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsSetAllow(JNIEnv *env, jclass owner, jlong options, jlong names, jint count) {
    TRY(qs_load_options_set_allow, P(options), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadOptionsFree(JNIEnv *env, jclass owner, jlong options) {
    qs_load_options_free(P(options));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_loadFile(JNIEnv *env, jclass owner, jlong path, jlong options, jlong budget) {
    qs_loaded *out = 0;
    TRY(qs_load_file, P(path), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_loadMemory(JNIEnv *env, jclass owner, jlong name, jlong data, jint size, jlong options, jlong budget) {
    qs_loaded *out = 0;
    TRY(qs_load_memory, P(name), P(data), (size_t)size, P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_loadedComponents(JNIEnv *env, jclass owner, jlong loaded) {
    return ADDRESS(qs_loaded_components(P(loaded)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_loadedComponentCount(JNIEnv *env, jclass owner, jlong loaded) {
    return (jlong)qs_loaded_component_count(P(loaded));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_loadedSpec(JNIEnv *env, jclass owner, jlong loaded) {
    return ADDRESS(qs_loaded_spec(P(loaded)));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_loadedFormat(JNIEnv *env, jclass owner, jlong loaded) {
    return (jint)qs_loaded_format(P(loaded));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_loadedConstants(JNIEnv *env, jclass owner, jlong loaded) {
    size_t count = 0;
    const char *const *items = qs_loaded_constants(P(loaded), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_loadedWarnings(JNIEnv *env, jclass owner, jlong loaded) {
    size_t count = 0;
    const char *const *items = qs_loaded_warnings(P(loaded), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_loadedFree(JNIEnv *env, jclass owner, jlong loaded) {
    qs_loaded_free(P(loaded));
}

JNIEXPORT void JNICALL Java_qualsim_Native_modelSave(JNIEnv *env, jclass owner, jlong model, jint format, jlong path, jlong budget) {
    TRY(qs_model_save, P(model), (qs_format)format, P(path), P(budget));
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_modelWrite(JNIEnv *env, jclass owner, jlong model, jint format, jlong budget) {
    qs_text *out = 0;
    TRY(qs_model_write, P(model), (qs_format)format, P(budget), &out);
    return take_text(env, out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_programLoad(JNIEnv *env, jclass owner, jlong path, jlong options, jlong budget) {
    qs_program *out = 0;
    TRY(qs_program_load, P(path), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_programParse(JNIEnv *env, jclass owner, jlong name, jlong text, jint size, jlong options, jlong budget) {
    qs_program *out = 0;
    TRY(qs_program_parse, P(name), P(text), (size_t)size, P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_programSpec(JNIEnv *env, jclass owner, jlong program) {
    qs_program *out = 0;
    TRY(qs_program_spec, P(program), &out);
    return ADDRESS(out);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_programVariables(JNIEnv *env, jclass owner, jlong program) {
    size_t count = 0;
    const char *const *items = qs_program_variables(P(program), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_programLabels(JNIEnv *env, jclass owner, jlong program) {
    size_t count = 0;
    const char *const *items = qs_program_labels(P(program), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_programConstants(JNIEnv *env, jclass owner, jlong program) {
    size_t count = 0;
    const char *const *items = qs_program_constants(P(program), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_programProperties(JNIEnv *env, jclass owner, jlong program) {
    return ADDRESS(qs_program_properties(P(program)));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_programWarnings(JNIEnv *env, jclass owner, jlong program) {
    size_t count = 0;
    const char *const *items = qs_program_warnings(P(program), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_programFree(JNIEnv *env, jclass owner, jlong program) {
    qs_program_free(P(program));
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetModules(JNIEnv *env, jclass owner, jlong options, jlong names, jint count) {
    TRY(qs_options_set_modules, P(options), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsStartFromResult(JNIEnv *env, jclass owner, jlong options, jlong result) {
    TRY(qs_options_start_from_result, P(options), P(result));
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsStartFromCertificate(JNIEnv *env, jclass owner, jlong options, jlong name, jlong data, jint size) {
    TRY(qs_options_start_from_certificate, P(options), P(name), P(data), (size_t)size);
}

JNIEXPORT void JNICALL Java_qualsim_Native_systemKeepModules(JNIEnv *env, jclass owner, jlong system, jlong names, jint count) {
    TRY(qs_system_keep_modules, P(system), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_systemAssume(JNIEnv *env, jclass owner, jlong system, jlong names, jint count, jlong assumption) {
    TRY(qs_system_assume, P(system), P(names), (size_t)count, P(assumption));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_resultVisible(JNIEnv *env, jclass owner, jlong result) {
    size_t count = 0;
    const char *const *items = qs_result_visible(P(result), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_resultProgramAssumption(JNIEnv *env, jclass owner, jlong result, jlong names, jint count, jlong budget) {
    qs_text *out = 0;
    TRY(qs_result_program_assumption, P(result), P(names), (size_t)count, P(budget), &out);
    return take_text(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_resultSaveProgramAssumption(JNIEnv *env, jclass owner, jlong result, jlong names, jint count, jlong path, jlong budget) {
    TRY(qs_result_save_program_assumption, P(result), P(names), (size_t)count, P(path), P(budget));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_optionsNew(JNIEnv *env, jclass owner) {
    qs_options *out = 0;
    TRY(qs_options_new, &out);
    return ADDRESS(out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetKind(JNIEnv *env, jclass owner, jlong options, jint kind) {
    TRY(qs_options_set_kind, P(options), (qs_kind)kind);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetRelation(JNIEnv *env, jclass owner, jlong options, jint relation) {
    TRY(qs_options_set_relation, P(options), (qs_relation)relation);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetPreserve(JNIEnv *env, jclass owner, jlong options, jint preserve) {
    TRY(qs_options_set_preserve, P(options), (qs_preserve)preserve);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetFair(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_options_set_fair, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetEquivalent(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_options_set_equivalent, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsAddLabel(JNIEnv *env, jclass owner, jlong options, jlong name, jlong expression) {
    TRY(qs_options_add_label, P(options), P(name), P(expression));
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsAddSpecLabel(JNIEnv *env, jclass owner, jlong options, jlong name, jlong expression) {
    TRY(qs_options_add_spec_label, P(options), P(name), P(expression));
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetObserve(JNIEnv *env, jclass owner, jlong options, jlong names, jint count) {
    TRY(qs_options_set_observe, P(options), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetPlayer1(JNIEnv *env, jclass owner, jlong options, jlong names, jint count) {
    TRY(qs_options_set_player1, P(options), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetActions(JNIEnv *env, jclass owner, jlong options, jint actions) {
    TRY(qs_options_set_actions, P(options), (qs_actions)actions);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetSilent(JNIEnv *env, jclass owner, jlong options, jlong names, jint count) {
    TRY(qs_options_set_silent, P(options), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetOrder(JNIEnv *env, jclass owner, jlong options, jlong names, jint count) {
    TRY(qs_options_set_order, P(options), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetSilentOutsideSpec(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_options_set_silent_outside_spec, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetHide(JNIEnv *env, jclass owner, jlong options, jlong names, jint count) {
    TRY(qs_options_set_hide, P(options), P(names), (size_t)count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsAllow(JNIEnv *env, jclass owner, jlong options, jlong name) {
    TRY(qs_options_allow, P(options), P(name));
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetStrict(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_options_set_strict, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetDeadlock(JNIEnv *env, jclass owner, jlong options, jint deadlock) {
    TRY(qs_options_set_deadlock, P(options), (qs_deadlock)deadlock);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetMethod(JNIEnv *env, jclass owner, jlong options, jint method) {
    TRY(qs_options_set_method, P(options), (qs_method)method);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetThreads(JNIEnv *env, jclass owner, jlong options, jint threads) {
    TRY(qs_options_set_threads, P(options), (uint32_t)threads);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetSplit(JNIEnv *env, jclass owner, jlong options, jint split) {
    TRY(qs_options_set_split, P(options), (uint32_t)split);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetKeepOrder(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_options_set_keep_order, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetInStep(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_options_set_in_step, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetAbstraction(JNIEnv *env, jclass owner, jlong options, jint abstraction) {
    TRY(qs_options_set_abstraction, P(options), (qs_abstraction)abstraction);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetEvidence(JNIEnv *env, jclass owner, jlong options, jint evidence) {
    TRY(qs_options_set_evidence, P(options), (qs_evidence)evidence);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetInitialOnly(JNIEnv *env, jclass owner, jlong options, jint on) {
    TRY(qs_options_set_initial_only, P(options), (uint32_t)on);
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsFree(JNIEnv *env, jclass owner, jlong options) {
    qs_options_free(P(options));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_systemNew(JNIEnv *env, jclass owner) {
    qs_system *out = 0;
    TRY(qs_system_new, &out);
    return ADDRESS(out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_systemAddProgram(JNIEnv *env, jclass owner, jlong system, jlong program) {
    TRY(qs_system_add_program, P(system), P(program));
}

JNIEXPORT void JNICALL Java_qualsim_Native_systemAddModel(JNIEnv *env, jclass owner, jlong system, jlong model) {
    TRY(qs_system_add_model, P(system), P(model));
}

JNIEXPORT void JNICALL Java_qualsim_Native_systemAddActions(JNIEnv *env, jclass owner, jlong system, jlong names, jint count) {
    TRY(qs_system_add_actions, P(system), P(names), (size_t)count);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_systemExplore(JNIEnv *env, jclass owner, jlong system, jlong options, jlong budget) {
    qs_model *out = 0;
    TRY(qs_system_explore, P(system), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_systemSummarize(JNIEnv *env, jclass owner, jlong system, jlong options, jlong budget) {
    qs_text *out = 0;
    TRY(qs_system_summarize, P(system), P(options), P(budget), &out);
    return take_text(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_systemFree(JNIEnv *env, jclass owner, jlong system) {
    qs_system_free(P(system));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_generatorNew(JNIEnv *env, jclass owner, jlong name, jint kind) {
    qs_generator *out = 0;
    TRY(qs_generator_new, P(name), (qs_kind)kind, &out);
    return ADDRESS(out);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_generatorAddSlot(JNIEnv *env, jclass owner, jlong generator, jlong name, jint low, jint high) {
    uint32_t slot = 0;
    TRY(qs_generator_add_slot, P(generator), P(name), (int32_t)low, (int32_t)high, &slot);
    return (jint)slot;
}

JNIEXPORT jint JNICALL Java_qualsim_Native_generatorAddBooleanSlot(JNIEnv *env, jclass owner, jlong generator, jlong name) {
    uint32_t slot = 0;
    TRY(qs_generator_add_boolean_slot, P(generator), P(name), &slot);
    return (jint)slot;
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_generatorSlotCount(JNIEnv *env, jclass owner, jlong generator) {
    return (jlong)qs_generator_slot_count(P(generator));
}

JNIEXPORT void JNICALL Java_qualsim_Native_generatorAddInitialState(JNIEnv *env, jclass owner, jlong generator, jlong values, jint count) {
    TRY(qs_generator_add_initial_state, P(generator), P(values), (size_t)count);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_generatorAddAction(JNIEnv *env, jclass owner, jlong generator, jint group, jlong name) {
    uint32_t action = 0;
    TRY(qs_generator_add_action, P(generator), (uint32_t)group, P(name), &action);
    return (jint)action;
}

JNIEXPORT jint JNICALL Java_qualsim_Native_generatorAddPlayer(JNIEnv *env, jclass owner, jlong generator, jlong name) {
    uint32_t player = 0;
    TRY(qs_generator_add_player, P(generator), P(name), &player);
    return (jint)player;
}

JNIEXPORT void JNICALL Java_qualsim_Native_generatorFree(JNIEnv *env, jclass owner, jlong generator) {
    qs_generator_free(P(generator));
}

JNIEXPORT void JNICALL Java_qualsim_Native_systemAddGenerator(JNIEnv *env, jclass owner, jlong system, jlong generator) {
    TRY(qs_system_add_generator, P(system), P(generator));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_check(JNIEnv *env, jclass owner, jlong components, jint count, jlong spec, jlong options, jlong budget) {
    qs_result *out = 0;
    TRY(qs_check, P(components), (size_t)count, P(spec), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_checkSystem(JNIEnv *env, jclass owner, jlong system, jlong spec, jlong options, jlong budget) {
    qs_result *out = 0;
    TRY(qs_check_system, P(system), P(spec), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_resultVerdict(JNIEnv *env, jclass owner, jlong result) {
    return (jint)qs_result_verdict(P(result));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_resultStop(JNIEnv *env, jclass owner, jlong result) {
    return (jint)qs_result_stop(P(result));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_resultMethod(JNIEnv *env, jclass owner, jlong result) {
    return (jint)qs_result_method(P(result));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultIterations(JNIEnv *env, jclass owner, jlong result) {
    return (jlong)qs_result_iterations(P(result));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultBlocks(JNIEnv *env, jclass owner, jlong result) {
    return (jlong)qs_result_blocks(P(result));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultPairs(JNIEnv *env, jclass owner, jlong result) {
    return (jlong)qs_result_pairs(P(result));
}

JNIEXPORT jdouble JNICALL Java_qualsim_Native_resultSeconds(JNIEnv *env, jclass owner, jlong result) {
    return qs_result_seconds(P(result));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_resultHasEvidence(JNIEnv *env, jclass owner, jlong result) {
    return qs_result_has_evidence(P(result));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultGuarantee(JNIEnv *env, jclass owner, jlong result) {
    return ADDRESS(qs_result_guarantee(P(result)));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_resultWarnings(JNIEnv *env, jclass owner, jlong result) {
    size_t count = 0;
    const char *const *items = qs_result_warnings(P(result), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultComponents(JNIEnv *env, jclass owner, jlong result) {
    return ADDRESS(qs_result_components(P(result)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultComponentCount(JNIEnv *env, jclass owner, jlong result) {
    return (jlong)qs_result_component_count(P(result));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultSpec(JNIEnv *env, jclass owner, jlong result) {
    return ADDRESS(qs_result_spec(P(result)));
}

JNIEXPORT void JNICALL Java_qualsim_Native_resultFree(JNIEnv *env, jclass owner, jlong result) {
    qs_result_free(P(result));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultSettings(JNIEnv *env, jclass owner, jlong result) {
    qs_settings *out = 0;
    TRY(qs_result_settings, P(result), &out);
    return ADDRESS(out);
}

JNIEXPORT jint JNICALL Java_qualsim_Native_settingsKind(JNIEnv *env, jclass owner, jlong settings) {
    return (jint)qs_settings_kind(P(settings));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_settingsRelation(JNIEnv *env, jclass owner, jlong settings) {
    return (jint)qs_settings_relation(P(settings));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_settingsPreserve(JNIEnv *env, jclass owner, jlong settings) {
    return (jint)qs_settings_preserve(P(settings));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_settingsFair(JNIEnv *env, jclass owner, jlong settings) {
    return qs_settings_fair(P(settings));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_settingsEquivalent(JNIEnv *env, jclass owner, jlong settings) {
    return qs_settings_equivalent(P(settings));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_settingsDeadlock(JNIEnv *env, jclass owner, jlong settings) {
    return (jint)qs_settings_deadlock(P(settings));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_settingsObservesActions(JNIEnv *env, jclass owner, jlong settings) {
    return qs_settings_observes_actions(P(settings));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_settingsPropositions(JNIEnv *env, jclass owner, jlong settings) {
    size_t count = 0;
    const char *const *items = qs_settings_propositions(P(settings), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_settingsSilent(JNIEnv *env, jclass owner, jlong settings) {
    size_t count = 0;
    const char *const *items = qs_settings_silent(P(settings), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_settingsHidden(JNIEnv *env, jclass owner, jlong settings) {
    size_t count = 0;
    const char *const *items = qs_settings_hidden(P(settings), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_settingsPlayer1(JNIEnv *env, jclass owner, jlong settings) {
    size_t count = 0;
    const char *const *items = qs_settings_player1(P(settings), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT void JNICALL Java_qualsim_Native_settingsFree(JNIEnv *env, jclass owner, jlong settings) {
    qs_settings_free(P(settings));
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_resultExplain(JNIEnv *env, jclass owner, jlong result, jint how, jlong budget) {
    qs_text *out = 0;
    TRY(qs_result_explain, P(result), (qs_explanation)how, P(budget), &out);
    return take_text(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_resultSaveExplanation(JNIEnv *env, jclass owner, jlong result, jint how, jlong path, jlong budget) {
    TRY(qs_result_save_explanation, P(result), (qs_explanation)how, P(path), P(budget));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultFormula(JNIEnv *env, jclass owner, jlong result, jlong budget) {
    qs_formula *out = 0;
    TRY(qs_result_formula, P(result), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultNodeCount(JNIEnv *env, jclass owner, jlong result) {
    return (jlong)qs_result_node_count(P(result));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_resultIsOnePlay(JNIEnv *env, jclass owner, jlong result) {
    return qs_result_is_one_play(P(result));
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_resultEndComponents(JNIEnv *env, jclass owner, jlong result) {
    size_t count = 0;
    const uint32_t *items = qs_result_end_components(P(result), &count);
    return copy_ints(env, items, count);
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_resultRoots(JNIEnv *env, jclass owner, jlong result) {
    size_t count = 0;
    const uint32_t *items = qs_result_roots(P(result), &count);
    return copy_ints(env, items, count);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_resultNode(JNIEnv *env, jclass owner, jlong result, jint node) {
    const uint32_t *system_state = 0;
    uint32_t spec_state = 0;
    qs_attack attack = 0;
    size_t move_count = 0;
    size_t part_count = 0;
    TRY(qs_result_node, P(result), (uint32_t)node, &system_state, &spec_state, &attack, &move_count, &part_count);
    return copy_outputs(env, (jlong[]){ADDRESS(system_state), (jint)spec_state, (jint)attack, (jlong)move_count, (jlong)part_count}, 5);
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_resultNodeIsReversed(JNIEnv *env, jclass owner, jlong result, jint node) {
    return qs_result_node_is_reversed(P(result), (uint32_t)node);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_resultMove(JNIEnv *env, jclass owner, jlong result, jint node, jint index) {
    uint32_t component = 0;
    uint32_t choice = 0;
    TRY(qs_result_move, P(result), (uint32_t)node, (size_t)index, &component, &choice);
    return copy_outputs(env, (jlong[]){(jint)component, (jint)choice}, 2);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_resultPart(JNIEnv *env, jclass owner, jlong result, jint node, jint index) {
    qs_side side = 0;
    qs_answer answer = 0;
    uint32_t choice = 0;
    const uint32_t *children = 0;
    size_t child_count = 0;
    TRY(qs_result_part, P(result), (uint32_t)node, (size_t)index, &side, &answer, &choice, &children, &child_count);
    return copy_outputs(env, (jlong[]){(jint)side, (jint)answer, (jint)choice, ADDRESS(children), (jlong)child_count}, 5);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_resultAssumption(JNIEnv *env, jclass owner, jlong result, jlong budget) {
    qs_model *out = 0;
    qs_indices *components = 0;
    TRY(qs_result_assumption, P(result), P(budget), &out, &components);
    return copy_outputs(env, (jlong[]){ADDRESS(out), ADDRESS(components)}, 2);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultPartitionCount(JNIEnv *env, jclass owner, jlong result) {
    return (jlong)qs_result_partition_count(P(result));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_resultPartition(JNIEnv *env, jclass owner, jlong result, jint index) {
    qs_indices *operands = 0;
    const uint32_t *rows = 0;
    size_t row_count = 0;
    TRY(qs_result_partition, P(result), (size_t)index, &operands, &rows, &row_count);
    return copy_outputs(env, (jlong[]){ADDRESS(operands), ADDRESS(rows), (jlong)row_count}, 3);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_resultRelatedPairs(JNIEnv *env, jclass owner, jlong result) {
    qs_indices *operands = 0;
    const uint32_t *rows = 0;
    size_t row_count = 0;
    TRY(qs_result_related_pairs, P(result), &operands, &rows, &row_count);
    return copy_outputs(env, (jlong[]){ADDRESS(operands), ADDRESS(rows), (jlong)row_count}, 3);
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_resultSpecRepresentatives(JNIEnv *env, jclass owner, jlong result) {
    size_t count = 0;
    const uint32_t *items = qs_result_spec_representatives(P(result), &count);
    return copy_ints(env, items, count);
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_resultCertificate(JNIEnv *env, jclass owner, jlong result, jlong budget) {
    qs_text *out = 0;
    TRY(qs_result_certificate, P(result), P(budget), &out);
    return take_text(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_resultSaveCertificate(JNIEnv *env, jclass owner, jlong result, jlong path, jlong budget) {
    TRY(qs_result_save_certificate, P(result), P(path), P(budget));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_verifyFile(JNIEnv *env, jclass owner, jlong path, jlong components, jint count, jlong spec, jlong budget) {
    qs_verification *out = 0;
    TRY(qs_verify_file, P(path), P(components), (size_t)count, P(spec), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_verifyMemory(JNIEnv *env, jclass owner, jlong name, jlong data, jint size, jlong components, jint count, jlong spec, jlong budget) {
    qs_verification *out = 0;
    TRY(qs_verify_memory, P(name), P(data), (size_t)size, P(components), (size_t)count, P(spec), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_verifySystem(JNIEnv *env, jclass owner, jlong name, jlong data, jint size, jlong system, jlong spec, jlong budget) {
    qs_verification *out = 0;
    TRY(qs_verify_system, P(name), P(data), (size_t)size, P(system), P(spec), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_verificationIsValid(JNIEnv *env, jclass owner, jlong verification) {
    return qs_verification_is_valid(P(verification));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_verificationClaimedVerdict(JNIEnv *env, jclass owner, jlong verification) {
    return (jint)qs_verification_claimed_verdict(P(verification));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_verificationClaim(JNIEnv *env, jclass owner, jlong verification) {
    return ADDRESS(qs_verification_claim(P(verification)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_verificationBrokenObligation(JNIEnv *env, jclass owner, jlong verification) {
    return ADDRESS(qs_verification_broken_obligation(P(verification)));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_verificationSettings(JNIEnv *env, jclass owner, jlong verification) {
    qs_settings *out = 0;
    TRY(qs_verification_settings, P(verification), &out);
    return ADDRESS(out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_verificationFree(JNIEnv *env, jclass owner, jlong verification) {
    qs_verification_free(P(verification));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_largestRelationNew(JNIEnv *env, jclass owner, jlong left, jlong right, jlong options, jlong budget) {
    qs_largest_relation *out = 0;
    TRY(qs_largest_relation_new, P(left), P(right), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_largestRelationPairCount(JNIEnv *env, jclass owner, jlong relation) {
    return (jlong)qs_largest_relation_pair_count(P(relation));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_largestRelationContains(JNIEnv *env, jclass owner, jlong relation, jint left, jint right) {
    bool out = 0;
    TRY(qs_largest_relation_contains, P(relation), (uint32_t)left, (uint32_t)right, &out);
    return out;
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_largestRelationRelated(JNIEnv *env, jclass owner, jlong relation, jint left) {
    qs_indices *out = 0;
    TRY(qs_largest_relation_related, P(relation), (uint32_t)left, &out);
    return take_indices(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_largestRelationFree(JNIEnv *env, jclass owner, jlong relation) {
    qs_largest_relation_free(P(relation));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_formulaParse(JNIEnv *env, jclass owner, jlong text, jlong budget) {
    qs_formula *out = 0;
    TRY(qs_formula_parse, P(text), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_formulaWrite(JNIEnv *env, jclass owner, jlong formula, jlong budget) {
    qs_text *out = 0;
    TRY(qs_formula_write, P(formula), P(budget), &out);
    return take_text(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_formulaFree(JNIEnv *env, jclass owner, jlong formula) {
    qs_formula_free(P(formula));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_evaluate(JNIEnv *env, jclass owner, jlong model, jlong formula, jlong options, jlong budget) {
    qs_evaluation *out = 0;
    TRY(qs_evaluate, P(model), P(formula), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_evaluationHolds(JNIEnv *env, jclass owner, jlong evaluation) {
    return qs_evaluation_holds(P(evaluation));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_evaluationHoldsInAll(JNIEnv *env, jclass owner, jlong evaluation) {
    return qs_evaluation_holds_in_all(P(evaluation));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_evaluationHoldsInSome(JNIEnv *env, jclass owner, jlong evaluation) {
    return qs_evaluation_holds_in_some(P(evaluation));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_evaluationCount(JNIEnv *env, jclass owner, jlong evaluation) {
    return (jlong)qs_evaluation_count(P(evaluation));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_evaluationContains(JNIEnv *env, jclass owner, jlong evaluation, jint state) {
    bool out = 0;
    TRY(qs_evaluation_contains, P(evaluation), (uint32_t)state, &out);
    return out;
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_evaluationStates(JNIEnv *env, jclass owner, jlong evaluation) {
    qs_indices *out = 0;
    TRY(qs_evaluation_states, P(evaluation), &out);
    return take_indices(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_evaluationFree(JNIEnv *env, jclass owner, jlong evaluation) {
    qs_evaluation_free(P(evaluation));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_reportVerdict(JNIEnv *env, jclass owner, jlong report) {
    return (jint)qs_report_verdict(P(report));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_reportSize(JNIEnv *env, jclass owner, jlong report) {
    return (jlong)qs_report_size(P(report));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_reportNumber(JNIEnv *env, jclass owner, jlong report, jint index) {
    return (jlong)qs_report_number(P(report), (size_t)index);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_reportName(JNIEnv *env, jclass owner, jlong report, jint index) {
    return ADDRESS(qs_report_name(P(report), (size_t)index));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_reportText(JNIEnv *env, jclass owner, jlong report, jint index) {
    return ADDRESS(qs_report_text(P(report), (size_t)index));
}

JNIEXPORT jint JNICALL Java_qualsim_Native_reportValue(JNIEnv *env, jclass owner, jlong report, jint index) {
    return (jint)qs_report_value(P(report), (size_t)index);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_reportReason(JNIEnv *env, jclass owner, jlong report, jint index) {
    return ADDRESS(qs_report_reason(P(report), (size_t)index));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_reportCount(JNIEnv *env, jclass owner, jlong report, jint index) {
    return ADDRESS(qs_report_count(P(report), (size_t)index));
}

JNIEXPORT jboolean JNICALL Java_qualsim_Native_reportHasWitness(JNIEnv *env, jclass owner, jlong report, jint index) {
    return qs_report_has_witness(P(report), (size_t)index);
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_reportWitness(JNIEnv *env, jclass owner, jlong report, jint index, jint format, jlong budget) {
    qs_text *out = 0;
    TRY(qs_report_witness, P(report), (size_t)index, (qs_witness_format)format, P(budget), &out);
    return take_text(env, out);
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_reportChoices(JNIEnv *env, jclass owner, jlong report, jint index) {
    qs_indices *out = 0;
    TRY(qs_report_choices, P(report), (size_t)index, &out);
    return take_indices(env, out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_reportStateCount(JNIEnv *env, jclass owner, jlong report) {
    return ADDRESS(qs_report_state_count(P(report)));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_reportWarnings(JNIEnv *env, jclass owner, jlong report) {
    size_t count = 0;
    const char *const *items = qs_report_warnings(P(report), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jbyteArray JNICALL Java_qualsim_Native_reportJson(JNIEnv *env, jclass owner, jlong report, jlong budget) {
    qs_text *out = 0;
    TRY(qs_report_json, P(report), P(budget), &out);
    return take_text(env, out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_reportFree(JNIEnv *env, jclass owner, jlong report) {
    qs_report_free(P(report));
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_propertiesLoad(JNIEnv *env, jclass owner, jlong path, jlong budget) {
    qs_properties *out = 0;
    TRY(qs_properties_load, P(path), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_propertiesParse(JNIEnv *env, jclass owner, jlong name, jlong text, jint size, jlong budget) {
    qs_properties *out = 0;
    TRY(qs_properties_parse, P(name), P(text), (size_t)size, P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_propertiesParseFormula(JNIEnv *env, jclass owner, jlong text, jlong budget) {
    qs_properties *out = 0;
    TRY(qs_properties_parse_formula, P(text), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_propertiesCount(JNIEnv *env, jclass owner, jlong properties) {
    return (jlong)qs_properties_count(P(properties));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_propertiesConstants(JNIEnv *env, jclass owner, jlong properties) {
    size_t count = 0;
    const char *const *items = qs_properties_constants(P(properties), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_propertiesEvaluate(JNIEnv *env, jclass owner, jlong properties, jlong system, jlong options, jlong budget) {
    qs_report *out = 0;
    TRY(qs_properties_evaluate, P(properties), P(system), P(options), P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT void JNICALL Java_qualsim_Native_propertiesFree(JNIEnv *env, jclass owner, jlong properties) {
    qs_properties_free(P(properties));
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsAddConstant(JNIEnv *env, jclass owner, jlong options, jlong name, jlong value) {
    TRY(qs_options_add_constant, P(options), P(name), P(value));
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsAddProperty(JNIEnv *env, jclass owner, jlong options, jlong name) {
    TRY(qs_options_add_property, P(options), P(name));
}

JNIEXPORT void JNICALL Java_qualsim_Native_optionsSetWitnesses(JNIEnv *env, jclass owner, jlong options, jint witnesses) {
    TRY(qs_options_set_witnesses, P(options), (qs_witnesses)witnesses);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultNodeValues(JNIEnv *env, jclass owner, jlong result, jint node, jlong budget) {
    qs_values *out = 0;
    TRY(qs_result_node_values, P(result), (uint32_t)node, P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_resultNodeSpecValues(JNIEnv *env, jclass owner, jlong result, jint node) {
    qs_values *out = 0;
    TRY(qs_result_node_spec_values, P(result), (uint32_t)node, &out);
    return ADDRESS(out);
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_reportPath(JNIEnv *env, jclass owner, jlong report, jint index) {
    qs_indices *out = 0;
    TRY(qs_report_path, P(report), (size_t)index, &out);
    return take_indices(env, out);
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_reportLoop(JNIEnv *env, jclass owner, jlong report, jint index) {
    qs_indices *out = 0;
    TRY(qs_report_loop, P(report), (size_t)index, &out);
    return take_indices(env, out);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_reportPositionValues(JNIEnv *env, jclass owner, jlong report, jint index, jint position, jlong budget) {
    qs_values *out = 0;
    TRY(qs_report_position_values, P(report), (size_t)index, (uint32_t)position, P(budget), &out);
    return ADDRESS(out);
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_valuesNames(JNIEnv *env, jclass owner, jlong values) {
    size_t count = 0;
    const char *const *items = qs_values_names(P(values), &count);
    return copy_addresses(env, items, count);
}

JNIEXPORT jintArray JNICALL Java_qualsim_Native_valuesData(JNIEnv *env, jclass owner, jlong values) {
    size_t count = 0;
    const int32_t *items = qs_values_data(P(values), &count);
    return copy_ints(env, (const uint32_t *)items, count);
}

JNIEXPORT jlong JNICALL Java_qualsim_Native_valuesMoveCount(JNIEnv *env, jclass owner, jlong values) {
    return (jlong)qs_values_move_count(P(values));
}

JNIEXPORT jlongArray JNICALL Java_qualsim_Native_valuesMove(JNIEnv *env, jclass owner, jlong values, jint index) {
    uint32_t component = 0;
    const char *module = 0;
    uint32_t group = 0;
    uint64_t line = 0;
    TRY(qs_values_move, P(values), (size_t)index, &component, &module, &group, &line);
    return copy_outputs(env, (jlong[]){(jint)component, ADDRESS(module), (jint)group, (jlong)line}, 4);
}

JNIEXPORT void JNICALL Java_qualsim_Native_valuesFree(JNIEnv *env, jclass owner, jlong values) {
    qs_values_free(P(values));
}
