// Programs, and systems of programs and models.
#include "glue.h"

NATIVE(jlong, programLoad, jlong path, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_program, qs_program_load, P(path), P(options), P(budget));
}
NATIVE(jlong, programParse, jlong name, jlong text, jint size, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_program, qs_program_parse, P(name), P(text), (size_t)size, P(options),
                 P(budget));
}
NATIVE(jlong, programSpec, jlong self) { GIVE_ADDRESS(qs_program, qs_program_spec, P(self)); }
STRING_LIST(programVariables, qs_program_variables)
STRING_LIST(programLabels, qs_program_labels)
LENDER(programProperties, qs_program_properties)
STRING_LIST(programWarnings, qs_program_warnings)
ACTION(programFree, qs_program_free)

NATIVE0(jlong, systemNew) {
    qs_system *system = NULL;
    TRY(qs_system_new, &system);
    return ADDRESS(system);
}
NATIVE(void, systemAddProgram, jlong self, jlong program) {
    TRY(qs_system_add_program, P(self), P(program));
}
NATIVE(void, systemAddModel, jlong self, jlong model) {
    TRY(qs_system_add_model, P(self), P(model));
}
LIST_SETTER(systemAddActions, qs_system_add_actions)
NATIVE(jlong, systemExplore, jlong self, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_model, qs_system_explore, P(self), P(options), P(budget));
}
NATIVE(jbyteArray, systemSummarize, jlong self, jlong options, jlong budget) {
    GIVE_TEXT(qs_system_summarize, P(self), P(options), P(budget));
}
ACTION(systemFree, qs_system_free)

NATIVE(jlong, checkSystem, jlong system, jlong spec, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_result, qs_check_system, P(system), P(spec), P(options), P(budget));
}
NATIVE(jlong, verifySystem, jlong name, jlong data, jint size, jlong system, jlong spec,
       jlong budget) {
    GIVE_ADDRESS(qs_verification, qs_verify_system, P(name), P(data), (size_t)size, P(system),
                 P(spec), P(budget));
}
