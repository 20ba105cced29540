// The callbacks of generators. One call into Java brings back all choices of a group.
#include "glue.h"

#include <stdlib.h>

// A qualsim.Callback.
typedef struct {
    JavaVM *machine;
    jobject object;
    jmethodID ask;
    jsize width;
} Callback;

// As Generator.Sink writes it. Then come its probabilities, if any, and its successors, padded to
// a multiple of 8 bytes.
typedef struct {
    int32_t action, player, count, has_probabilities;
} Choice;

static JNIEnv *environment(const Callback *callback) {
    JNIEnv *env;
    jint found = (*callback->machine)->GetEnv(callback->machine, (void **)&env, JNI_VERSION_1_8);
    return found == JNI_OK ? env : NULL;
}

// A local reference, or NULL if the callback has failed.
static jbyteArray ask(JNIEnv *env, const Callback *callback, const int32_t *state) {
    jintArray slots = copy_ints(env, (const uint32_t *)state, (size_t)callback->width);
    jobject answer =
        slots ? (*env)->CallObjectMethod(env, callback->object, callback->ask, slots) : NULL;
    if ((*env)->ExceptionCheck(env)) {
        // Callback.ask keeps what a generator throws, so there was no room to enter it.
        (*env)->ExceptionClear(env);
        answer = NULL;
    }
    (*env)->DeleteLocalRef(env, slots);
    return answer;
}

static void add_choices(const jbyte *next, const jbyte *end, size_t width, qs_sink *sink) {
    while (next < end) {
        const Choice *choice = (const Choice *)next;
        const size_t count = (size_t)choice->count;
        const double *probabilities = (const double *)(choice + 1);
        const int32_t *successors =
            (const int32_t *)(probabilities + (choice->has_probabilities ? count : 0));
        qs_sink_set_action(sink, (uint32_t)choice->action);
        if (choice->player >= 0) qs_sink_set_player(sink, (uint32_t)choice->player);
        if (count == 1 && !choice->has_probabilities) {
            qs_sink_add_successor(sink, successors);
        } else {
            qs_sink_add_choice(sink, successors, choice->has_probabilities ? probabilities : NULL,
                               count);
        }
        next = (const jbyte *)(successors + (count * width + 1) / 2 * 2);
    }
}

static uint32_t expand(void *context, const int32_t *state, qs_sink *sink) {
    const Callback *callback = context;
    JNIEnv *env = environment(callback);
    jbyteArray answer = env ? ask(env, callback, state) : NULL;
    if (!answer) return 1;
    jbyte *bytes = (*env)->GetByteArrayElements(env, answer, NULL);
    if (bytes) {
        const jbyte *end = bytes + (*env)->GetArrayLength(env, answer);
        add_choices(bytes, end, (size_t)callback->width, sink);
        (*env)->ReleaseByteArrayElements(env, answer, bytes, JNI_ABORT);
    } else {
        (*env)->ExceptionClear(env);
    }
    (*env)->DeleteLocalRef(env, answer);
    return !bytes;
}

static uint32_t test(void *context, const int32_t *state, bool *holds) {
    JNIEnv *env = environment(context);
    jbyteArray answer = env ? ask(env, context, state) : NULL;
    if (!answer) return 1;
    *holds = (*env)->GetArrayLength(env, answer) > 0;
    (*env)->DeleteLocalRef(env, answer);
    return 0;
}

static void release(void *context) {
    Callback *callback = context;
    JNIEnv *env = environment(callback);
    if (env && callback->object) (*env)->DeleteGlobalRef(env, callback->object);
    free(callback);
}

// NULL leaves an exception pending.
static Callback *adopt(JNIEnv *env, jobject object, const qs_generator *generator) {
    jclass type = (*env)->GetObjectClass(env, object);
    jmethodID method = (*env)->GetMethodID(env, type, "ask", "([I)[B");
    Callback *callback = method ? allocate(env, 1, sizeof *callback) : NULL;
    if (!callback) return NULL;
    *callback = (Callback){NULL, (*env)->NewGlobalRef(env, object), method,
                           (jsize)qs_generator_slot_count(generator)};
    (*env)->GetJavaVM(env, &callback->machine);
    if (callback->object) return callback;
    free(callback);
    throw_out_of_memory(env, "no room for a reference to a generator");
    return NULL;
}

GLUE(jint, generatorAddGroup, jlong self, jlong action, jlong reads, jint read_count, jlong writes,
     jint write_count, jobject object) {
    Callback *callback = adopt(env, object, P(self));
    if (!callback) return 0;
    uint32_t group = 0;
    qs_error *error = NULL;
    qs_generator_add_group(P(self), P(action), P(reads), (size_t)read_count, P(writes),
                           (size_t)write_count, expand, callback, release, &group, &error);
    if (error) release(callback);
    throw_if(env, error);
    return (jint)group;
}

GLUE(void, generatorAddLabel, jlong self, jlong name, jlong reads, jint count, jobject object) {
    Callback *callback = adopt(env, object, P(self));
    if (!callback) return;
    qs_error *error = NULL;
    qs_generator_add_label(P(self), P(name), P(reads), (size_t)count, test, callback, release,
                           &error);
    if (error) release(callback);
    throw_if(env, error);
}
