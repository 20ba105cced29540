/* What the C driver's files share. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <qualsim.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

/* The calls in OK and FAILS take this as their last argument. */
#define E (&last_error)
extern qs_error *last_error;

#define EXPECT(condition) expect((condition), #condition, __FILE__, __LINE__)
#define OK(call) expect_status((call), QS_OK, "", __FILE__, __LINE__)
/* The call gives this status, and a message that contains `words`. */
#define FAILS(call, status, words) expect_status((call), (status), (words), __FILE__, __LINE__)
#define INVALID(call, words) FAILS(call, QS_ERROR_INVALID, words)

void expect(bool condition, const char *text, const char *file, int line);
void expect_status(qs_status status, qs_status wanted, const char *words, const char *file,
                   int line);

/* A row of a model: a choice, or with no successors a label. Lists end with END. */
typedef struct {
    uint32_t state;
    const char *name;
    size_t count;
    uint32_t successors[3];
} row;
#define LABEL(state, name)    \
    {                         \
        state, name, 0, { 0 } \
    }
#define END               \
    {                     \
        0, NULL, 0, { 0 } \
    }

/* State 0 is initial. */
qs_model *model_of(qs_kind kind, size_t states, const row *rows);
/* The same in the form with explicit turns: each choice passes through a state of its own. */
qs_model *with_turns(qs_kind kind, size_t states, const row *rows);
/* Takes `action` round a cycle of this many states. */
qs_model *cycle(const char *action, uint32_t states);
qs_options *with_evidence(qs_method method);
qs_verdict verdict_of(const qs_model *const *system, size_t count, const qs_model *spec,
                      const qs_options *options);
/* A path in the folder that the driver may write to. It is valid until the next call. */
const char *scratch(const char *name);

/* The texts of some files, as a list that ends with NULL. */
#define FILES(...) ((const char *const[]){__VA_ARGS__, NULL})
/* A JANI model with a Boolean `hit` and one edge, whose destination has this member too. */
#define JANI(member, properties)                                                                 \
    "{\"jani-version\": 1, \"name\": \"m\", \"type\": \"mdp\", \"variables\": [{\"name\": "      \
    "\"hit\", \"type\": \"bool\", \"initial-value\": false}], \"automata\": [{\"name\": \"a\", " \
    "\"locations\": [{\"name\": \"l\"}], \"initial-locations\": [\"l\"], \"edges\": "            \
    "[{\"location\": \"l\", \"destinations\": [{\"location\": \"l\", " member "}]}]}], "         \
    "\"system\": {\"elements\": [{\"automaton\": \"a\"}]}, \"properties\": [" properties "]}"
/* Unlike the others, this goes on after a failure. */
extern bool has_failed;
#define SAYS(said, words) expect_words((said), (words), __FILE__, __LINE__)

void expect_words(const char *said, const char *words, const char *file, int line);
void write_text(const char *path, const char *text);
qs_options *new_options(void);
qs_system *system_of(const char *const *texts);
/* These give "holds" or "fails", or the values with blanks between; if the question is refused, its
 * doubt or else the message. NULL properties are the model's own, and a size of 0 is the string's.
 */
const char *check_texts(const char *const *spec, const char *const *system,
                        const qs_options *options);
const char *evaluate_texts(const char *model, const char *properties, size_t size);

void defaults(void);
void evidence(void);
void properties(void);
void paper_examples(void);
void scenarios(void);
void misuse(void);

#endif
