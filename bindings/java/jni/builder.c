// The builder calls that take arrays. A builder call may wait for a lock, which the JNI
// specification forbids while an array is held by GetPrimitiveArrayCritical. So arrays are copied
// out first.
#include "glue.h"

#include <stdlib.h>

#define MAX_ARRAYS 5

typedef struct {
    void *data[MAX_ARRAYS];
    size_t length[MAX_ARRAYS];
} copies;

// `types` has JNI's letter for the elements of each array. NULL and empty arrays give NULL.
static bool copy_out(JNIEnv *env, const char *types, const jarray *arrays, copies *held) {
    for (int i = 0; types[i]; i++) {
        jsize length = arrays[i] ? (*env)->GetArrayLength(env, arrays[i]) : 0;
        if (length == 0) continue;
        size_t size = types[i] == 'I' ? sizeof(jint) : sizeof(jlong);
        void *data = held->data[i] = allocate(env, length, size);
        if (!data) return false;
        held->length[i] = (size_t)length;
        if (types[i] == 'I') (*env)->GetIntArrayRegion(env, arrays[i], 0, length, data);
        if (types[i] == 'J') (*env)->GetLongArrayRegion(env, arrays[i], 0, length, data);
        if (types[i] == 'D') (*env)->GetDoubleArrayRegion(env, arrays[i], 0, length, data);
    }
    return true;
}

// Like TRY, with copies of `arrays` in `held`. Java has checked that their lengths agree.
#define TRY_COPIED(types, function, ...)                                    \
    qs_error *error = NULL;                                                 \
    copies held = {{NULL}, {0}};                                            \
    if (copy_out(env, types, arrays, &held)) function(__VA_ARGS__, &error); \
    for (int i = 0; i < MAX_ARRAYS; i++) free(held.data[i]);                \
    throw_if(env, error)

GLUE(void, builderLabelAll, jlong self, jlongArray words, jint proposition) {
    jarray arrays[] = {words};
    TRY_COPIED("J", qs_builder_label_all, P(self), held.data[0], held.length[0],
               (uint32_t)proposition);
}

GLUE(void, builderAddChoice, jlong self, jint state, jint action, jintArray successors,
     jdoubleArray probabilities) {
    jarray arrays[] = {successors, probabilities};
    TRY_COPIED("ID", qs_builder_add_choice, P(self), (uint32_t)state, (uint32_t)action,
               held.data[0], held.data[1], held.length[0]);
}

GLUE(void, builderAddChanceChoice, jlong self, jint state, jintArray successors,
     jdoubleArray probabilities) {
    jarray arrays[] = {successors, probabilities};
    TRY_COPIED("ID", qs_builder_add_chance_choice, P(self), (uint32_t)state, held.data[0],
               held.data[1], held.length[0]);
}

GLUE(jint, builderAddArrays32, jlong self, jintArray states, jintArray choices, jintArray targets,
     jdoubleArray probabilities, jintArray actions) {
    jarray arrays[] = {states, choices, targets, probabilities, actions};
    uint32_t first = 0;
    TRY_COPIED("IIIDI", qs_builder_add_arrays32, P(self), held.data[0], held.length[0] - 1,
               held.data[1], held.length[1] - 1, held.data[2], held.length[2], held.data[3],
               held.data[4], &first);
    return (jint)first;
}

GLUE(jint, builderAddArrays64, jlong self, jlongArray states, jlongArray choices,
     jlongArray targets, jdoubleArray probabilities, jintArray actions) {
    jarray arrays[] = {states, choices, targets, probabilities, actions};
    uint32_t first = 0;
    TRY_COPIED("JJJDI", qs_builder_add_arrays64, P(self), held.data[0], held.length[0] - 1,
               held.data[1], held.length[1] - 1, held.data[2], held.length[2], held.data[3], 1,
               held.data[4], &first);
    return (jint)first;
}
