// The cost of going from a host's arrays to a finished model, in plain copies of those arrays.
#define _POSIX_C_SOURCE 200809L

#include <qualsim.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { STATES = 2000000, CHOICES = 2 * STATES, TRANSITIONS = 5 * STATES, ROUNDS = 9, LIMIT = 10 };
enum { STATE_OFFSETS, CHOICE_OFFSETS, TARGETS, PROBABILITIES, ACTIONS, ARRAYS };

static const size_t sizes[ARRAYS] = {4 * (STATES + 1), 4 * (CHOICES + 1), 4 * TRANSITIONS,
                                     8 * TRANSITIONS, 4 * CHOICES};
static void *arrays[ARRAYS];
// Volatile, so that the compiler cannot leave the copies out.
static void *volatile copies[ARRAYS];

static void *allocate(size_t size) {
    void *memory = malloc(size);
    if (!memory) abort();
    return memory;
}

// Each state has a choice with two successors and one with three, scattered and in no order.
static void generate(void) {
    for (int i = 0; i < ARRAYS; i++) arrays[i] = allocate(sizes[i]);
    uint32_t *state_offsets = arrays[STATE_OFFSETS], *choice_offsets = arrays[CHOICE_OFFSETS];
    uint32_t *targets = arrays[TARGETS], *actions = arrays[ACTIONS], next = 0;
    double *probabilities = arrays[PROBABILITIES];
    for (uint32_t state = 0; state <= STATES; state++) state_offsets[state] = 2 * state;
    for (uint32_t choice = 0; choice < CHOICES; choice++) {
        choice_offsets[choice] = next;
        actions[choice] = choice % 2;
        for (uint32_t count = 2 + choice % 2, i = 0; i < count; i++, next++) {
            targets[next] = (uint32_t)(next * UINT64_C(2654435761) % STATES);
            probabilities[next] = 1.0 / count;
        }
    }
    choice_offsets[CHOICES] = next;
}

// Processor time, page faults included, so that other work on the machine matters less.
static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

static double copy(void) {
    double start = now();
    for (int i = 0; i < ARRAYS; i++) copies[i] = memcpy(allocate(sizes[i]), arrays[i], sizes[i]);
    double time = now() - start;
    for (int i = 0; i < ARRAYS; i++) free(copies[i]);
    return time;
}

static double hand_over(void) {
    qs_builder *builder = NULL;
    qs_model *model = NULL;
    qs_error *error = NULL;
    uint32_t action;
    double start = now();
    if (qs_builder_new(QS_KIND_MDP, &builder, &error) ||
        qs_builder_action(builder, "step", &action, &error) ||
        qs_builder_add_arrays32(builder, arrays[STATE_OFFSETS], STATES, arrays[CHOICE_OFFSETS],
                                CHOICES, arrays[TARGETS], TRANSITIONS, arrays[PROBABILITIES],
                                arrays[ACTIONS], NULL, &error) ||
        qs_builder_add_initial_state(builder, 0, &error) ||
        qs_builder_finish(builder, &model, &error) ||
        qs_model_transition_count(model) != TRANSITIONS) {
        fprintf(stderr, "the model was not built: %s\n", qs_error_message(error));
        exit(2);
    }
    double time = now() - start;
    qs_builder_free(builder);
    qs_model_free(model);
    return time;
}

static double least(double a, double b) { return a < b ? a : b; }

int main(void) {
    generate();
    double copying = copy(), handing = hand_over();
    for (int round = 1; round < ROUNDS; round++) {
        copying = least(copying, copy());
        handing = least(handing, hand_over());
    }
    printf("C:    copy %.1f ms, hand-over %.1f ms, ratio %.1f\n", copying, handing,
           handing / copying);
    return handing > LIMIT * copying;
}
