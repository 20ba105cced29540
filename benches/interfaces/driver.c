/* The jobs of interfaces.py in C. It ends at the first error. */
#include <qualsim.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_DIGITS = 16 };
static qs_error *e;
static size_t digits;

static void must(qs_status status) {
    if (status != QS_OK) {
        puts(qs_error_message(e));
        exit(1);
    }
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static bool is(const char *word, const char *other) { return strcmp(word, other) == 0; }

static qs_system *open_system(const char *path) {
    qs_program *program;
    qs_system *system;
    must(qs_program_load(path, NULL, NULL, &program, &e) || qs_system_new(&system, &e) ||
         qs_system_add_program(system, program, &e));
    qs_program_free(program);
    return system;
}

static uint32_t turns(void *context, const int32_t *state, qs_sink *sink) {
    int32_t next[2 * MAX_DIGITS];
    (void)context;
    for (size_t i = 0; i < digits; i++) {
        memcpy(next, state, digits * sizeof *state);
        memcpy(next + digits, state, digits * sizeof *state);
        next[i] = (state[i] + 1) % 4;
        next[digits + i] = 0;
        qs_sink_add_choice(sink, next, NULL, 2);
    }
    return 0;
}

static qs_system *odometer(const char *size) {
    const int32_t zeros[MAX_DIGITS] = {0};
    qs_generator *generator;
    qs_system *system;
    digits = (size_t)atoi(size) % MAX_DIGITS;
    must(qs_generator_new("odometer", QS_KIND_MDP, &generator, &e));
    for (size_t i = 0; i < digits; i++) {
        char name[24];
        snprintf(name, sizeof name, "d%zu", i);
        must(qs_generator_add_slot(generator, name, 0, 3, NULL, &e));
    }
    must(qs_generator_add_initial_state(generator, zeros, digits, &e) ||
         qs_generator_add_group(generator, "", NULL, 0, NULL, 0, turns, NULL, NULL, NULL, &e) ||
         qs_system_new(&system, &e) || qs_system_add_generator(system, generator, &e));
    qs_generator_free(generator);
    return system;
}

static qs_options *options_of(const char *const *words) {
    const char *every = "*";
    qs_options *options;
    must(qs_options_new(&options, &e));
    for (; *words; words++) {
        if (is(*words, "safety")) {
            must(qs_options_set_preserve(options, QS_PRESERVE_SAFETY, &e) ||
                 qs_options_set_silent(options, &every, 1, &e));
        } else if (is(*words, "equivalent")) {
            must(qs_options_set_equivalent(options, 1, &e));
        } else if (is(*words, "program")) {
            must(qs_options_set_method(options, QS_METHOD_ASSUME_GUARANTEE, &e) ||
                 qs_options_set_abstraction(options, QS_ABSTRACTION_PROGRAM, &e));
        } else {
            must(qs_options_set_observe(options, words, 1, &e));
        }
    }
    return options;
}

static const char *reduce(const qs_system *system, const char *path, const qs_options *options) {
    qs_model *whole, *reduced;
    char target[4096];
    snprintf(target, sizeof target, "%s.drn", path);
    must(qs_system_explore(system, NULL, NULL, &whole, &e) ||
         qs_model_reduce(whole, options, NULL, &reduced, &e) ||
         qs_model_save(reduced, QS_FORMAT_AUTO, target, NULL, &e));
    qs_model_free(whole);
    qs_model_free(reduced);
    return "reduced";
}

static const char *evaluate(const qs_system *system, const char *path) {
    qs_properties *properties;
    qs_report *report;
    qs_text *witness = NULL;
    must(qs_properties_load(path, NULL, &properties, &e) ||
         qs_properties_evaluate(properties, system, NULL, NULL, &report, &e));
    if (qs_report_has_witness(report, 0)) {
        must(qs_report_witness(report, 0, QS_WITNESS_TEXT, NULL, &witness, &e));
    }
    qs_value value = qs_report_value(report, 0);
    qs_text_free(witness);
    qs_report_free(report);
    qs_properties_free(properties);
    return value == QS_VALUE_TRUE ? "true" : value == QS_VALUE_ONE ? "1" : "other";
}

static const char *check(const char *job, const qs_system *system, const char *first,
                         const char *second, qs_options *options) {
    qs_system *spec = open_system(second);
    qs_result *result;
    qs_text *text = NULL;
    qs_evidence evidence = is(job, "check") ? QS_EVIDENCE_COUNTEREXAMPLE : QS_EVIDENCE_ALL;
    must(qs_options_set_evidence(options, evidence, &e) ||
         qs_check_system(system, spec, options, NULL, &result, &e));
    if (is(job, "again")) {
        qs_system *sides[] = {open_system(first), open_system(second)};
        must(qs_options_set_evidence(options, QS_EVIDENCE_COUNTEREXAMPLE, &e) ||
             qs_options_start_from_result(options, result, &e));
        qs_result_free(result);
        must(qs_check_system(sides[0], sides[1], options, NULL, &result, &e));
        qs_system_free(sides[0]);
        qs_system_free(sides[1]);
    }
    const char *answer = qs_result_verdict(result) == QS_VERDICT_HOLDS ? "holds" : "fails";
    if (is(job, "certify")) {
        qs_verification *verification;
        must(qs_result_certificate(result, NULL, &text, &e) ||
             qs_verify_system("proof", qs_text_data(text), qs_text_size(text), system, spec, NULL,
                              &verification, &e));
        answer = qs_verification_is_valid(verification) ? "valid" : "invalid";
        qs_verification_free(verification);
    } else if (is(job, "assume")) {
        must(qs_result_program_assumption(result, NULL, 0, NULL, &text, &e));
    } else if (is(answer, "fails")) {
        must(qs_result_explain(result, QS_EXPLANATION_ACCOUNT, NULL, &text, &e));
    }
    for (uint32_t node = 0; node < qs_result_node_count(result); node++) {
        qs_values *values;
        must(qs_result_node_values(result, node, NULL, &values, &e));
        qs_values_free(values);
    }
    qs_text_free(text);
    qs_result_free(result);
    qs_system_free(spec);
    return answer;
}

int main(int count, char **arguments) {
    if (count < 5) return 2;
    const char *job = arguments[2], *first = arguments[3], *second = arguments[4], *answer = "";
    double least = 1e9;
    for (int repeat = atoi(arguments[1]); repeat > 0; repeat--) {
        double start = now();
        qs_options *options = options_of((const char *const *)arguments + 5);
        qs_system *system = is(job, "generate") ? odometer(first) : open_system(first);
        if (is(job, "reduce")) {
            answer = reduce(system, first, options);
        } else if (is(job, "eval") || is(job, "generate")) {
            answer = evaluate(system, second);
        } else {
            answer = check(job, system, first, second, options);
        }
        qs_system_free(system);
        qs_options_free(options);
        double seconds = now() - start;
        least = seconds < least ? seconds : least;
    }
    printf("%s %g\n", answer, least);
    return 0;
}
