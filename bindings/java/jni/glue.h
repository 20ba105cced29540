// What all native methods share. Java passes handles, strings and lists as addresses, which
// qualsim.Call keeps valid, so most methods only forward their arguments.
#ifndef QUALSIM_GLUE_H
#define QUALSIM_GLUE_H

#include <jni.h>
#include <qualsim.h>

#include "qualsim_Native.h"

#define P(address) ((void *)(intptr_t)(address))
#define ADDRESS(pointer) ((jlong)(intptr_t)(pointer))

#define NATIVE(type, name, ...) \
    JNIEXPORT type JNICALL Java_qualsim_Native_##name(JNIEnv *env, jclass owner, __VA_ARGS__)
#define NATIVE0(type, name) \
    JNIEXPORT type JNICALL Java_qualsim_Native_##name(JNIEnv *env, jclass owner)

// Bodies. Each calls a function that can fail, and throws if it does.
#define TRY(function, ...)         \
    qs_error *error = NULL;        \
    function(__VA_ARGS__, &error); \
    throw_if(env, error)
#define GIVE(type, function, ...) \
    type out = 0;                 \
    TRY(function, __VA_ARGS__, &out)
#define GIVE_INDEX(...)          \
    GIVE(uint32_t, __VA_ARGS__); \
    return (jint)out
#define GIVE_FLAG(...)       \
    GIVE(bool, __VA_ARGS__); \
    return out
#define GIVE_ADDRESS(type, ...) \
    GIVE(type *, __VA_ARGS__);  \
    return ADDRESS(out)
#define GIVE_TEXT(...)            \
    GIVE(qs_text *, __VA_ARGS__); \
    return take_text(env, out)
#define GIVE_INDICES(...)            \
    GIVE(qs_indices *, __VA_ARGS__); \
    return take_indices(env, out)

// Whole methods that take one handle.
#define GETTER(type, name, function) \
    NATIVE(type, name, jlong self) { return (type)function(P(self)); }
#define LENDER(name, function) \
    NATIVE(jlong, name, jlong self) { return ADDRESS(function(P(self))); }
#define ACTION(name, function) \
    NATIVE(void, name, jlong self) { function(P(self)); }
#define INDEX_LIST(name, function)                         \
    NATIVE(jintArray, name, jlong self) {                  \
        size_t count = 0;                                  \
        const uint32_t *items = function(P(self), &count); \
        return copy_ints(env, items, count);               \
    }
#define STRING_LIST(name, function)                           \
    NATIVE(jlongArray, name, jlong self) {                    \
        size_t count = 0;                                     \
        const char *const *items = function(P(self), &count); \
        return copy_addresses(env, items, count);             \
    }
#define SETTER(name, function) \
    NATIVE(void, name, jlong self, jint value) { TRY(function, P(self), (uint32_t)value); }
#define LIST_SETTER(name, function)                           \
    NATIVE(void, name, jlong self, jlong items, jint count) { \
        TRY(function, P(self), P(items), (size_t)count);      \
    }

// Throws `error` and frees it, unless it is NULL.
void throw_if(JNIEnv *env, qs_error *error);
void throw_out_of_memory(JNIEnv *env, const char *message);

// Zeroed, and with room for one element more, which ends a string. NULL leaves an exception pending.
void *allocate(JNIEnv *env, jsize count, size_t size);

// These give NULL, with an exception pending, if there is no room for the copy.
jintArray copy_ints(JNIEnv *env, const uint32_t *items, size_t count);
jlongArray copy_addresses(JNIEnv *env, const void *pointers, size_t count);

// These also free their argument. NULL, which a failed call leaves, gives NULL.
jbyteArray take_text(JNIEnv *env, qs_text *text);
jintArray take_indices(JNIEnv *env, qs_indices *indices);

// Passes progress on to the call that is running on this thread.
uint32_t report_progress(void *context, qs_phase phase, uint64_t count, double seconds);

#endif
