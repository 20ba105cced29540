#include <qualsim.h>
#include <stdio.h>

int main(void) {
    /* A channel loses a message (state 0 again) or delivers it (state 1). */
    const uint32_t next[] = {0, 1};
    const double loses[2][2] = {{0.1, 0.9}, {0.5, 0.5}};
    qs_model *channel[2] = {NULL, NULL};
    qs_builder *b = NULL;
    qs_result *result = NULL;
    qs_error *e = NULL;
    uint32_t sent;
    bool failed = qs_builder_new(QS_KIND_MDP, &b, &e);
    for (int i = 0; i < 2 && !failed; i++)
        failed = qs_builder_add_states(b, 2, NULL, &e) || qs_builder_add_initial_state(b, 0, &e) ||
                 qs_builder_proposition(b, "sent", &sent, &e) || qs_builder_label(b, 1, sent, &e) ||
                 qs_builder_add_choice(b, 0, QS_UNNAMED_ACTION, next, loses[i], 2, &e) ||
                 qs_builder_finish(b, &channel[i], &e);

    /* Does the first refine the second? The odds differ, but both deliver with probability 1. */
    const qs_model *system[] = {channel[0]};
    failed = failed || qs_check(system, 1, channel[1], NULL, NULL, &result, &e);
    if (failed)
        fprintf(stderr, "%s\n", qs_error_message(e));
    else
        puts(qs_result_verdict(result) == QS_VERDICT_HOLDS ? "holds" : "fails");

    qs_result_free(result), qs_model_free(channel[0]), qs_model_free(channel[1]);
    qs_builder_free(b), qs_error_free(e);
    return failed;
}
