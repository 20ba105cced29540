// Formulas and their evaluation.
#include "glue.h"

NATIVE(jlong, formulaParse, jlong text, jlong budget) {
    GIVE_ADDRESS(qs_formula, qs_formula_parse, P(text), P(budget));
}
NATIVE(jbyteArray, formulaWrite, jlong self, jlong budget) {
    GIVE_TEXT(qs_formula_write, P(self), P(budget));
}
ACTION(formulaFree, qs_formula_free)

NATIVE(jlong, evaluate, jlong model, jlong formula, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_evaluation, qs_evaluate, P(model), P(formula), P(options), P(budget));
}
GETTER(jboolean, evaluationHolds, qs_evaluation_holds)
GETTER(jboolean, evaluationHoldsInAll, qs_evaluation_holds_in_all)
GETTER(jboolean, evaluationHoldsInSome, qs_evaluation_holds_in_some)
GETTER(jlong, evaluationCount, qs_evaluation_count)
NATIVE(jboolean, evaluationContains, jlong self, jint state) {
    GIVE_FLAG(qs_evaluation_contains, P(self), (uint32_t)state);
}
NATIVE(jintArray, evaluationStates, jlong self) { GIVE_INDICES(qs_evaluation_states, P(self)); }
ACTION(evaluationFree, qs_evaluation_free)

NATIVE(void, optionsAddConstant, jlong self, jlong name, jlong value) {
    TRY(qs_options_add_constant, P(self), P(name), P(value));
}
NATIVE(void, optionsAddProperty, jlong self, jlong name) {
    TRY(qs_options_add_property, P(self), P(name));
}
SETTER(optionsSetWitnesses, qs_options_set_witnesses)

NATIVE(jlong, propertiesLoad, jlong path, jlong budget) {
    GIVE_ADDRESS(qs_properties, qs_properties_load, P(path), P(budget));
}
NATIVE(jlong, propertiesParse, jlong name, jlong text, jint size, jlong budget) {
    GIVE_ADDRESS(qs_properties, qs_properties_parse, P(name), P(text), (size_t)size, P(budget));
}
NATIVE(jlong, propertiesParseFormula, jlong text, jlong budget) {
    GIVE_ADDRESS(qs_properties, qs_properties_parse_formula, P(text), P(budget));
}
GETTER(jlong, propertiesCount, qs_properties_count)
STRING_LIST(propertiesConstants, qs_properties_constants)
NATIVE(jlong, propertiesEvaluate, jlong self, jlong system, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_report, qs_properties_evaluate, P(self), P(system), P(options), P(budget));
}
ACTION(propertiesFree, qs_properties_free)

#define OF_ANSWER(name, function)                                 \
    NATIVE(jlong, name, jlong self, jint index) {                 \
        return (jlong)(intptr_t)function(P(self), (size_t)index); \
    }
GETTER(jint, reportVerdict, qs_report_verdict)
GETTER(jlong, reportSize, qs_report_size)
OF_ANSWER(reportNumber, qs_report_number)
OF_ANSWER(reportName, qs_report_name)
OF_ANSWER(reportText, qs_report_text)
OF_ANSWER(reportValue, qs_report_value)
OF_ANSWER(reportReason, qs_report_reason)
OF_ANSWER(reportCount, qs_report_count)
OF_ANSWER(reportHasWitness, qs_report_has_witness)
NATIVE(jbyteArray, reportWitness, jlong self, jint index, jint format, jlong budget) {
    GIVE_TEXT(qs_report_witness, P(self), (size_t)index, (uint32_t)format, P(budget));
}
NATIVE(jintArray, reportChoices, jlong self, jint index) {
    GIVE_INDICES(qs_report_choices, P(self), (size_t)index);
}
LENDER(reportStateCount, qs_report_state_count)
STRING_LIST(reportWarnings, qs_report_warnings)
NATIVE(jbyteArray, reportJson, jlong self, jlong budget) {
    GIVE_TEXT(qs_report_json, P(self), P(budget));
}
ACTION(reportFree, qs_report_free)
