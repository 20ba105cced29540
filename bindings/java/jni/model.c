// Models: reading them, deriving others, and files.
#include "glue.h"

LENDER(modelClone, qs_model_clone)
LENDER(modelName, qs_model_name)
GETTER(jint, modelKind, qs_model_kind)
GETTER(jlong, modelStateCount, qs_model_state_count)
GETTER(jlong, modelChoiceCount, qs_model_choice_count)
GETTER(jlong, modelTransitionCount, qs_model_transition_count)
GETTER(jlong, modelActionCount, qs_model_action_count)
GETTER(jlong, modelPropositionCount, qs_model_proposition_count)
INDEX_LIST(modelInitialStates, qs_model_initial_states)
LENDER(modelStateOffsets, qs_model_state_offsets)
LENDER(modelChoiceOffsets, qs_model_choice_offsets)
LENDER(modelChoiceActions, qs_model_choice_actions)
LENDER(modelTargets, qs_model_targets)
LENDER(modelProbabilities, qs_model_probabilities)
NATIVE(jlong, modelActionName, jlong self, jint action) {
    GIVE_ADDRESS(const char, qs_model_action_name, P(self), (uint32_t)action);
}
NATIVE(jlong, modelPropositionName, jlong self, jint proposition) {
    GIVE_ADDRESS(const char, qs_model_proposition_name, P(self), (uint32_t)proposition);
}
NATIVE(jint, modelFindAction, jlong self, jlong name) {
    GIVE_INDEX(qs_model_find_action, P(self), P(name));
}
NATIVE(jint, modelFindProposition, jlong self, jlong name) {
    GIVE_INDEX(qs_model_find_proposition, P(self), P(name));
}
NATIVE(jbyteArray, modelStateName, jlong self, jint state) {
    GIVE_TEXT(qs_model_state_name, P(self), (uint32_t)state);
}
NATIVE(jboolean, modelHasLabel, jlong self, jint state, jint proposition) {
    GIVE_FLAG(qs_model_has_label, P(self), (uint32_t)state, (uint32_t)proposition);
}
NATIVE(jintArray, modelLabelledStates, jlong self, jint proposition) {
    GIVE_INDICES(qs_model_labelled_states, P(self), (uint32_t)proposition);
}
ACTION(modelFree, qs_model_free)

#define RENAMER(name, function)                                                   \
    NATIVE(jlong, name, jlong self, jlong from, jlong to, jint count) {           \
        GIVE_ADDRESS(qs_model, function, P(self), P(from), P(to), (size_t)count); \
    }
#define ABSTRACTION(name, function)                                                     \
    NATIVE(jlong, name, jlong self, jlong blocks, jint count, jlong budget) {           \
        GIVE_ADDRESS(qs_model, function, P(self), P(blocks), (size_t)count, P(budget)); \
    }

NATIVE(jlong, compose, jlong models, jint count, jlong budget) {
    GIVE_ADDRESS(qs_model, qs_compose, P(models), (size_t)count, P(budget));
}
NATIVE(jlong, modelWithName, jlong self, jlong name) {
    GIVE_ADDRESS(qs_model, qs_model_with_name, P(self), P(name));
}
NATIVE(jlong, modelAsGame, jlong self) { GIVE_ADDRESS(qs_model, qs_model_as_game, P(self)); }
NATIVE(jlong, modelHideActions, jlong self, jlong names, jint count) {
    GIVE_ADDRESS(qs_model, qs_model_hide_actions, P(self), P(names), (size_t)count);
}
NATIVE(jlong, modelWithActions, jlong self, jlong names, jint count) {
    GIVE_ADDRESS(qs_model, qs_model_with_actions, P(self), P(names), (size_t)count);
}
RENAMER(modelRenameActions, qs_model_rename_actions)
RENAMER(modelRenamePropositions, qs_model_rename_propositions)
NATIVE(jlong, modelReduce, jlong self, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_model, qs_model_reduce, P(self), P(options), P(budget));
}
ABSTRACTION(modelQuotient, qs_model_quotient)
ABSTRACTION(modelSimulationAbstraction, qs_model_simulation_abstraction)
ABSTRACTION(modelAlternatingAbstraction, qs_model_alternating_abstraction)

NATIVE(void, modelSave, jlong self, jint format, jlong path, jlong budget) {
    TRY(qs_model_save, P(self), (qs_format)format, P(path), P(budget));
}
NATIVE(jbyteArray, modelWrite, jlong self, jint format, jlong budget) {
    GIVE_TEXT(qs_model_write, P(self), (qs_format)format, P(budget));
}
NATIVE(jlong, loadFile, jlong path, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_loaded, qs_load_file, P(path), P(options), P(budget));
}
NATIVE(jlong, loadMemory, jlong name, jlong data, jint size, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_loaded, qs_load_memory, P(name), P(data), (size_t)size, P(options), P(budget));
}
LENDER(loadedComponents, qs_loaded_components)
GETTER(jlong, loadedComponentCount, qs_loaded_component_count)
LENDER(loadedSpec, qs_loaded_spec)
GETTER(jint, loadedFormat, qs_loaded_format)
STRING_LIST(loadedConstants, qs_loaded_constants)
STRING_LIST(loadedWarnings, qs_loaded_warnings)
ACTION(loadedFree, qs_loaded_free)
