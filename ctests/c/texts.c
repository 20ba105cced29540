/* Questions about models that are given as the texts of their files. */
#include <stdio.h>
#include <string.h>

#include "support.h"

static void add_text(qs_system *system, const char *text) {
    qs_program *program = NULL;
    qs_loaded *loaded = NULL;
    if (qs_program_parse("file", text, strlen(text), NULL, NULL, &program, NULL) == QS_OK) {
        OK(qs_system_add_program(system, program, E));
    } else {
        OK(qs_load_memory("file", text, strlen(text), NULL, NULL, &loaded, E));
        OK(qs_system_add_model(system, qs_loaded_components(loaded)[0], E));
    }
    qs_program_free(program);
    qs_loaded_free(loaded);
}

qs_system *system_of(const char *const *texts) {
    qs_system *system;
    OK(qs_system_new(&system, E));
    for (; *texts; texts++) add_text(system, *texts);
    return system;
}

void write_text(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    EXPECT(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

qs_options *new_options(void) {
    qs_options *options;
    OK(qs_options_new(&options, E));
    return options;
}

static char answer[1024];

static const char *refusal(void) {
    const char *doubt = qs_error_doubt(last_error);
    EXPECT(!doubt || strstr(qs_error_message(last_error), doubt));
    EXPECT(!doubt || qs_error_status(last_error) == QS_ERROR_INVALID);
    snprintf(answer, sizeof answer, "%s", doubt ? doubt : qs_error_message(last_error));
    qs_error_free(last_error);
    last_error = NULL;
    return answer;
}

const char *check_texts(const char *const *spec_texts, const char *const *system_texts,
                        const qs_options *options) {
    qs_system *system = system_of(system_texts), *spec = system_of(spec_texts);
    qs_result *result = NULL;
    qs_status status = qs_check_system(system, spec, options, NULL, &result, E);
    bool holds = qs_result_verdict(result) == QS_VERDICT_HOLDS;
    EXPECT(holds == (qs_result_guarantee(result) != NULL));
    qs_result_free(result);
    qs_system_free(system);
    qs_system_free(spec);
    return status != QS_OK ? refusal() : holds ? "holds" : "fails";
}

const char *evaluate_texts(const char *model, const char *text, size_t size) {
    static const char *const words[] = {"skipped", "true",  "false",  "0",       "1",
                                        "between", "count", "finite", "infinite"};
    qs_system *system = system_of(FILES(model));
    qs_program *program = NULL;
    qs_properties *properties = NULL;
    qs_report *report = NULL;
    if (!text) {
        OK(qs_program_parse("file", model, strlen(model), NULL, NULL, &program, E));
        text = qs_program_properties(program);
    }
    if (size == 0) size = strlen(text);
    bool failed = qs_properties_parse(scratch("properties"), text, size, NULL, &properties, E) ||
                  qs_properties_evaluate(properties, system, NULL, NULL, &report, E);
    answer[0] = '\0';
    for (size_t i = 0; i < qs_report_size(report); i++) {
        strcat(strcat(answer, i ? " " : ""), words[qs_report_value(report, i)]);
    }
    qs_report_free(report);
    qs_properties_free(properties);
    qs_program_free(program);
    qs_system_free(system);
    return failed ? refusal() : answer;
}

bool has_failed;

void expect_words(const char *said, const char *words, const char *file, int line) {
    if (strstr(said, words)) return;
    fprintf(stderr, "%s:%d: expected \"%s\", got: %s\n", file, line, words, said);
    has_failed = true;
}
