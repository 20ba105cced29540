/* The C driver. Its argument is a folder that it may write to. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support.h"

qs_error *last_error;
static const char *folder;

void expect(bool condition, const char *text, const char *file, int line) {
    if (condition) return;
    fprintf(stderr, "%s:%d: expected %s\n", file, line, text);
    exit(1);
}

void expect_status(qs_status status, qs_status wanted, const char *words, const char *file,
                   int line) {
    const char *message = qs_error_message(last_error);
    if (status != wanted || qs_error_status(last_error) != wanted || !strstr(message, words)) {
        fprintf(stderr, "%s:%d: expected status %u with \"%s\", got %u: %s\n", file, line,
                (unsigned)wanted, words, (unsigned)status, message);
        exit(1);
    }
    qs_error_free(last_error);
    last_error = NULL;
}

static qs_model *finish(qs_builder *builder) {
    qs_model *model;
    OK(qs_builder_add_initial_state(builder, 0, E));
    OK(qs_builder_finish(builder, &model, E));
    qs_builder_free(builder);
    return model;
}

static qs_model *build(qs_kind kind, size_t states, const row *rows, bool turns) {
    qs_builder *builder;
    uint32_t index, between;
    OK(qs_builder_new(kind, &builder, E));
    for (size_t state = 0; state < states; state++) {
        OK(turns ? qs_builder_add_player_state(builder, NULL, E)
                 : qs_builder_add_state(builder, NULL, NULL, E));
    }
    for (const row *r = rows; r->name; r++) {
        if (r->count == 0) {
            OK(qs_builder_proposition(builder, r->name, &index, E));
            OK(qs_builder_label(builder, r->state, index, E));
            continue;
        }
        OK(qs_builder_action(builder, r->name, &index, E));
        if (turns) {
            OK(qs_builder_add_state(builder, NULL, &between, E));
            OK(qs_builder_add_choice(builder, r->state, index, &between, NULL, 1, E));
            OK(qs_builder_add_chance_choice(builder, between, r->successors, NULL, r->count, E));
        } else {
            OK(qs_builder_add_choice(builder, r->state, index, r->successors, NULL, r->count, E));
        }
    }
    return finish(builder);
}

qs_model *model_of(qs_kind kind, size_t states, const row *rows) {
    return build(kind, states, rows, false);
}

qs_model *with_turns(qs_kind kind, size_t states, const row *rows) {
    return build(kind, states, rows, true);
}

qs_model *cycle(const char *name, uint32_t states) {
    qs_builder *builder;
    uint32_t action;
    OK(qs_builder_new(QS_KIND_MDP, &builder, E));
    OK(qs_builder_add_states(builder, states, NULL, E));
    OK(qs_builder_action(builder, name, &action, E));
    for (uint32_t state = 0; state < states; state++) {
        uint32_t next = (state + 1) % states;
        OK(qs_builder_add_choice(builder, state, action, &next, NULL, 1, E));
    }
    return finish(builder);
}

qs_options *with_evidence(qs_method method) {
    qs_options *options;
    OK(qs_options_new(&options, E));
    OK(qs_options_set_method(options, method, E));
    OK(qs_options_set_evidence(options, QS_EVIDENCE_ALL, E));
    return options;
}

qs_verdict verdict_of(const qs_model *const *system, size_t count, const qs_model *spec,
                      const qs_options *options) {
    qs_result *result;
    OK(qs_check(system, count, spec, options, NULL, &result, E));
    qs_verdict verdict = qs_result_verdict(result);
    qs_result_free(result);
    return verdict;
}

const char *scratch(const char *name) {
    static char path[4096];
    EXPECT(snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path);
    return path;
}

int main(int argc, char **argv) {
    EXPECT(argc == 2);
    folder = argv[1];
    EXPECT(strcmp(qs_version(), QS_VERSION) == 0);
    paper_examples();
    scenarios();
    misuse();
#ifdef WITH_FORMATS
    defaults();
    evidence();
    properties();
#endif
    return has_failed;
}
