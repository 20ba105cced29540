// Checks and their evidence. A function with several outputs gives them as one long[].
#include "glue.h"

// NULL if the call before has thrown.
static jlongArray outputs(JNIEnv *env, const jlong *values, size_t count) {
    jlongArray array = (*env)->ExceptionCheck(env) ? NULL : (*env)->NewLongArray(env, (jsize)count);
    if (array) (*env)->SetLongArrayRegion(env, array, 0, (jsize)count, values);
    return array;
}
#define GIVE_ALL(...)               \
    jlong values[] = {__VA_ARGS__}; \
    return outputs(env, values, sizeof values / sizeof *values)

NATIVE(jlong, check, jlong models, jint count, jlong spec, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_result, qs_check, P(models), (size_t)count, P(spec), P(options), P(budget));
}
GETTER(jint, resultVerdict, qs_result_verdict)
GETTER(jint, resultStop, qs_result_stop)
GETTER(jint, resultMethod, qs_result_method)
GETTER(jlong, resultIterations, qs_result_iterations)
GETTER(jlong, resultBlocks, qs_result_blocks)
GETTER(jlong, resultPairs, qs_result_pairs)
GETTER(jdouble, resultSeconds, qs_result_seconds)
GETTER(jboolean, resultHasEvidence, qs_result_has_evidence)
STRING_LIST(resultWarnings, qs_result_warnings)
LENDER(resultComponents, qs_result_components)
GETTER(jlong, resultComponentCount, qs_result_component_count)
LENDER(resultSpec, qs_result_spec)
NATIVE(jlong, resultSettings, jlong self) {
    GIVE_ADDRESS(qs_settings, qs_result_settings, P(self));
}
ACTION(resultFree, qs_result_free)

NATIVE(jbyteArray, resultExplain, jlong self, jint how, jlong budget) {
    GIVE_TEXT(qs_result_explain, P(self), (qs_explanation)how, P(budget));
}
NATIVE(void, resultSaveExplanation, jlong self, jint how, jlong path, jlong budget) {
    TRY(qs_result_save_explanation, P(self), (qs_explanation)how, P(path), P(budget));
}
NATIVE(jlong, resultFormula, jlong self, jlong budget) {
    GIVE_ADDRESS(qs_formula, qs_result_formula, P(self), P(budget));
}
GETTER(jlong, resultNodeCount, qs_result_node_count)
INDEX_LIST(resultEndComponents, qs_result_end_components)
INDEX_LIST(resultRoots, qs_result_roots)

NATIVE(jlongArray, resultNode, jlong self, jint node) {
    const uint32_t *system = NULL;
    uint32_t spec = 0, attack = 0;
    size_t moves = 0, parts = 0;
    TRY(qs_result_node, P(self), (uint32_t)node, &system, &spec, &attack, &moves, &parts);
    GIVE_ALL(ADDRESS(system), spec, attack, (jlong)moves, (jlong)parts);
}

NATIVE(jlongArray, resultMove, jlong self, jint node, jint index) {
    uint32_t component = 0, choice = 0;
    TRY(qs_result_move, P(self), (uint32_t)node, (size_t)index, &component, &choice);
    GIVE_ALL(component, choice);
}

NATIVE(jlongArray, resultPart, jlong self, jint node, jint index) {
    uint32_t side = 0, answer = 0, choice = 0;
    const uint32_t *children = NULL;
    size_t count = 0;
    TRY(qs_result_part, P(self), (uint32_t)node, (size_t)index, &side, &answer, &choice, &children,
        &count);
    GIVE_ALL(side, answer, choice, ADDRESS(children), (jlong)count);
}

NATIVE(jlongArray, resultAssumption, jlong self, jlong budget) {
    qs_model *model = NULL;
    qs_indices *components = NULL;
    TRY(qs_result_assumption, P(self), P(budget), &model, &components);
    GIVE_ALL(ADDRESS(model), ADDRESS(components));
}

GETTER(jlong, resultPartitionCount, qs_result_partition_count)

NATIVE(jlongArray, resultPartition, jlong self, jint index) {
    qs_indices *operands = NULL;
    const uint32_t *rows = NULL;
    size_t count = 0;
    TRY(qs_result_partition, P(self), (size_t)index, &operands, &rows, &count);
    GIVE_ALL(ADDRESS(operands), ADDRESS(rows), (jlong)count);
}

NATIVE(jlongArray, resultRelatedPairs, jlong self) {
    qs_indices *operands = NULL;
    const uint32_t *rows = NULL;
    size_t count = 0;
    TRY(qs_result_related_pairs, P(self), &operands, &rows, &count);
    GIVE_ALL(ADDRESS(operands), ADDRESS(rows), (jlong)count);
}

INDEX_LIST(resultSpecRepresentatives, qs_result_spec_representatives)
NATIVE(jintArray, takeIndices, jlong indices) { return take_indices(env, P(indices)); }

NATIVE(jbyteArray, resultCertificate, jlong self, jlong budget) {
    GIVE_TEXT(qs_result_certificate, P(self), P(budget));
}
NATIVE(void, resultSaveCertificate, jlong self, jlong path, jlong budget) {
    TRY(qs_result_save_certificate, P(self), P(path), P(budget));
}
NATIVE(jlong, verifyFile, jlong path, jlong models, jint count, jlong spec, jlong budget) {
    GIVE_ADDRESS(qs_verification, qs_verify_file, P(path), P(models), (size_t)count, P(spec),
                 P(budget));
}
NATIVE(jlong, verifyMemory, jlong name, jlong data, jint size, jlong models, jint count, jlong spec,
       jlong budget) {
    GIVE_ADDRESS(qs_verification, qs_verify_memory, P(name), P(data), (size_t)size, P(models),
                 (size_t)count, P(spec), P(budget));
}
GETTER(jboolean, verificationIsValid, qs_verification_is_valid)
GETTER(jint, verificationClaimedVerdict, qs_verification_claimed_verdict)
LENDER(verificationClaim, qs_verification_claim)
LENDER(verificationBrokenObligation, qs_verification_broken_obligation)
NATIVE(jlong, verificationSettings, jlong self) {
    GIVE_ADDRESS(qs_settings, qs_verification_settings, P(self));
}
ACTION(verificationFree, qs_verification_free)

NATIVE(jlong, largestRelationNew, jlong left, jlong right, jlong options, jlong budget) {
    GIVE_ADDRESS(qs_largest_relation, qs_largest_relation_new, P(left), P(right), P(options),
                 P(budget));
}
GETTER(jlong, largestRelationPairCount, qs_largest_relation_pair_count)
NATIVE(jboolean, largestRelationContains, jlong self, jint left, jint right) {
    GIVE_FLAG(qs_largest_relation_contains, P(self), (uint32_t)left, (uint32_t)right);
}
NATIVE(jintArray, largestRelationRelated, jlong self, jint left) {
    GIVE_INDICES(qs_largest_relation_related, P(self), (uint32_t)left);
}
ACTION(largestRelationFree, qs_largest_relation_free)
