// What all native methods share. Java passes handles, strings and lists as addresses, which
// qualsim.Call keeps valid, so most methods only forward their arguments.
#ifndef QUALSIM_GLUE_H
#define QUALSIM_GLUE_H

#include <jni.h>
#include <qualsim.h>

#include "qualsim_Glue.h"

#define P(address) ((void *)(intptr_t)(address))
#define ADDRESS(pointer) ((jlong)(intptr_t)(pointer))

// A method of qualsim.Glue.
#define GLUE(type, name, ...) \
    JNIEXPORT type JNICALL Java_qualsim_Glue_##name(JNIEnv *env, jclass owner, __VA_ARGS__)

// Calls a function that can fail, and throws if it does.
#define TRY(function, ...)         \
    qs_error *error = NULL;        \
    function(__VA_ARGS__, &error); \
    throw_if(env, error)

// Throws `error` and frees it, unless it is NULL.
void throw_if(JNIEnv *env, qs_error *error);

// Unless an exception is pending.
void throw_out_of_memory(JNIEnv *env, const char *message);

// Zeroed, and with room for one element more, which ends a string. NULL leaves an exception
// pending.
void *allocate(JNIEnv *env, jsize count, size_t size);

// These give NULL, with an exception pending, if there is no room for the copy.
jintArray copy_ints(JNIEnv *env, const uint32_t *items, size_t count);
jlongArray copy_addresses(JNIEnv *env, const void *pointers, size_t count);

// The outputs of a call, or NULL if it has thrown.
jlongArray copy_outputs(JNIEnv *env, const jlong *values, size_t count);

// These also free their argument. NULL, which a failed call leaves, gives NULL.
jbyteArray take_text(JNIEnv *env, qs_text *text);
jintArray take_indices(JNIEnv *env, qs_indices *indices);

#endif
