// Exceptions, progress, and copying between native memory and Java's arrays.
#define _DEFAULT_SOURCE 1 // For madvise.
#include "glue.h"

#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

// Set once, on loading. A weak reference lets the class loader be collected.
static JavaVM *machine;
static jweak call_class;
static jmethodID progress_method, failure_method;

JNIEXPORT jint JNICALL JNI_OnLoad(JavaVM *vm, void *reserved) {
    JNIEnv *env;
    if ((*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_1_8) != JNI_OK) return JNI_ERR;
    machine = vm;
    jclass call = (*env)->FindClass(env, "qualsim/Call");
    if (!call) return JNI_ERR;
    progress_method = (*env)->GetStaticMethodID(env, call, "progress", "(IJD)Z");
    if (!progress_method) return JNI_ERR;
    failure_method =
        (*env)->GetStaticMethodID(env, call, "failure", "(IIJJJJJ)Ljava/lang/Throwable;");
    if (!failure_method) return JNI_ERR;
    call_class = (*env)->NewWeakGlobalRef(env, call);
    return call_class ? JNI_VERSION_1_8 : JNI_ERR;
}

void throw_if(JNIEnv *env, qs_error *error) {
    if (!error) return;
    jobject failure = (*env)->CallStaticObjectMethod(
        env, call_class, failure_method, (jint)qs_error_status(error), (jint)qs_error_stop(error),
        ADDRESS(qs_error_message(error)), ADDRESS(qs_error_doubt(error)),
        ADDRESS(qs_error_source(error)), (jlong)qs_error_line(error),
        (jlong)qs_error_column(error));
    if (!(*env)->ExceptionCheck(env)) (*env)->Throw(env, failure);
    qs_error_free(error);
}

void throw_out_of_memory(JNIEnv *env, const char *message) {
    if ((*env)->ExceptionCheck(env)) return;
    jclass type = (*env)->FindClass(env, "java/lang/OutOfMemoryError");
    if (type) (*env)->ThrowNew(env, type, message);
}

// Passes progress on to the call that is running on this thread.
static uint32_t report_progress(void *context, qs_phase phase, uint64_t count, double seconds) {
    JNIEnv *env;
    if ((*machine)->GetEnv(machine, (void **)&env, JNI_VERSION_1_8) != JNI_OK) return 0;
    jboolean go_on = (*env)->CallStaticBooleanMethod(env, call_class, progress_method, (jint)phase,
                                                     (jlong)count, seconds);
    if ((*env)->ExceptionCheck(env)) {
        // Call.progress keeps what a listener throws, so the stack had no room to enter it.
        (*env)->ExceptionClear(env);
        return 1;
    }
    return !go_on;
}

static bool fits(JNIEnv *env, size_t count) {
    if (count > INT32_MAX) throw_out_of_memory(env, "too many elements for a Java array");
    return count <= INT32_MAX;
}

#define DEFINE_COPY(linkage, name, Type, jtype, ctype)                                         \
    linkage jtype##Array name(JNIEnv *env, const ctype *items, size_t count) {                 \
        if (!fits(env, count)) return NULL;                                                    \
        jtype##Array array = (*env)->New##Type##Array(env, (jsize)count);                      \
        if (array && count > 0)                                                                \
            (*env)->Set##Type##ArrayRegion(env, array, 0, (jsize)count, (const jtype *)items); \
        return array;                                                                          \
    }
DEFINE_COPY(static, copy_bytes, Byte, jbyte, char)
DEFINE_COPY(static, copy_doubles, Double, jdouble, double)
DEFINE_COPY(static, copy_longs, Long, jlong, jlong)
DEFINE_COPY(extern, copy_ints, Int, jint, uint32_t)

jlongArray copy_outputs(JNIEnv *env, const jlong *values, size_t count) {
    return (*env)->ExceptionCheck(env) ? NULL : copy_longs(env, values, count);
}

jlongArray copy_addresses(JNIEnv *env, const void *pointers, size_t count) {
    jlongArray array = fits(env, count) ? (*env)->NewLongArray(env, (jsize)count) : NULL;
    for (size_t i = 0; array && i < count; i++) {
        jlong address = ADDRESS(((const void *const *)pointers)[i]);
        (*env)->SetLongArrayRegion(env, array, (jsize)i, 1, &address);
    }
    return array;
}

jbyteArray take_text(JNIEnv *env, qs_text *text) {
    jbyteArray array = text ? copy_bytes(env, qs_text_data(text), qs_text_size(text)) : NULL;
    qs_text_free(text);
    return array;
}

jintArray take_indices(JNIEnv *env, qs_indices *indices) {
    if (!indices) return NULL;
    jintArray array = copy_ints(env, qs_indices_data(indices), qs_indices_size(indices));
    qs_indices_free(indices);
    return array;
}

void *allocate(JNIEnv *env, jsize count, size_t size) {
    void *memory = calloc((size_t)count + 1, size);
    if (!memory) throw_out_of_memory(env, "no native memory for an argument");
#ifdef MADV_HUGEPAGE
    // Most of the time of a large copy goes to page faults.
    const uintptr_t huge = 1 << 21, start = ((uintptr_t)memory + huge - 1) / huge * huge;
    const uintptr_t end = ((uintptr_t)memory + (size_t)count * size) / huge * huge;
    if (memory && start < end) madvise((void *)start, end - start, MADV_HUGEPAGE);
#endif
    return memory;
}

GLUE(jlong, storeBytes, jbyteArray bytes) {
    jsize count = (*env)->GetArrayLength(env, bytes);
    jbyte *memory = allocate(env, count, sizeof *memory);
    if (memory) (*env)->GetByteArrayRegion(env, bytes, 0, count, memory);
    return ADDRESS(memory);
}

GLUE(jlong, storeInts, jintArray ints) {
    jsize count = (*env)->GetArrayLength(env, ints);
    jint *memory = allocate(env, count, sizeof *memory);
    if (memory) (*env)->GetIntArrayRegion(env, ints, 0, count, memory);
    return ADDRESS(memory);
}

GLUE(jlong, storeAddresses, jlongArray addresses) {
    jsize count = (*env)->GetArrayLength(env, addresses);
    void **memory = allocate(env, count, sizeof *memory);
    for (jsize i = 0; memory && i < count; i++) {
        jlong address;
        (*env)->GetLongArrayRegion(env, addresses, i, 1, &address);
        memory[i] = P(address);
    }
    return ADDRESS(memory);
}

GLUE(void, discard, jlong memory) { free(P(memory)); }

GLUE(jbyteArray, readString, jlong text) { return copy_bytes(env, P(text), strlen(P(text))); }

GLUE(jintArray, readInts, jlong items, jlong first, jlong count) {
    return copy_ints(env, (const uint32_t *)P(items) + first, (size_t)count);
}

GLUE(jdoubleArray, readDoubles, jlong items, jlong first, jlong count) {
    return copy_doubles(env, (const double *)P(items) + first, (size_t)count);
}

GLUE(jlongArray, readAddresses, jlong items, jlong count) {
    return copy_addresses(env, P(items), (size_t)count);
}

GLUE(jintArray, takeIndices, jlong indices) { return take_indices(env, P(indices)); }

// Every budget reports progress, since that is where an interrupt is noticed.
JNIEXPORT jlong JNICALL Java_qualsim_Glue_budgetNew(JNIEnv *env, jclass owner) {
    qs_budget *budget = NULL;
    qs_error *error = NULL;
    if (qs_budget_new(&budget, &error) == QS_OK)
        qs_budget_set_progress(budget, report_progress, NULL, NULL, &error);
    if (error) qs_budget_free(budget);
    throw_if(env, error);
    return ADDRESS(budget);
}
