/* No name captures another, and one odd property never loses its file. */
#include <string.h>

#include "support.h"

#define CLIMB                                                                    \
    "module climb x : [0..2]; [] x<2 -> 0.5 : (x'=x+1) + 0.5 : true; endmodule " \
    "label \"top\" = x=2;"
#define HITS "\"assignments\": [{\"ref\": \"hit\", \"value\": true}]"
#define PROPERTY(name, function, values, states)                                         \
    "{\"name\": \"" name "\", \"expression\": {\"op\": \"filter\", \"fun\": \"" function \
    "\", \"values\": " values ", \"states\": " states "}}"
#define INITIAL "{\"op\": \"initial\"}"
#define SOME_HIT PROPERTY("some", "∃", "\"hit\"", "true")

static void no_name_captures_a_label_or_an_operator(void) {
    const char *jani = JANI(HITS, PROPERTY("init", "∃", "\"hit\"", "true") ", " //
                            PROPERTY("first", "∃", "\"hit\"", INITIAL));
    SAYS(evaluate_texts(jani, NULL, 0), "true false");
    SAYS(evaluate_texts(CLIMB, "\"top\": P>=1 [F \"top\"]; P>=1 [G \"top\"]", 0), "true false");
}

static void bounds_are_compared_exactly(void) {
    SAYS(evaluate_texts(CLIMB, "P>0.99999999999999999999 [F \"top\"]", 0), "true");
    SAYS(evaluate_texts(CLIMB, "P<=0.99999999999999999999 [F \"top\"]", 0), "false");
}

#define AUTOMATON(head, edge)                                                          \
    "HOA: v1 States: 2 Start: 0 AP: 1 \"top\" " head " Acceptance: 1 Inf(0) --BODY-- " \
    "State: 0 [!0] 0 " edge " State: 1 {0} [t] 1 --END--"

static void automata_are_read_as_their_format_says(void) {
    write_text(scratch("alias.hoa"), AUTOMATON("Alias: @up 0", "[@up] 1"));
    write_text(scratch("stray.hoa"), AUTOMATON("", "[0] 7"));
    SAYS(evaluate_texts(CLIMB, "P>=1 [HOA: {\"alias.hoa\"}]", 0), "true");
    SAYS(evaluate_texts(CLIMB, "Pmax=? [HOA: {\"alias.hoa\", \"top\" -> x=3}]", 0), "0");
    SAYS(evaluate_texts(CLIMB, "P<=0 [HOA: {\"stray.hoa\"}]", 0), "found `7`");
}

static void an_odd_property_leaves_the_others_their_answers(void) {
    const char *jani = JANI(HITS, PROPERTY("odd", "max", "3", "true") ", " SOME_HIT);
    const char *empty = JANI(HITS, PROPERTY("none", "∀", "\"hit\"", "false") ", " SOME_HIT);
    SAYS(evaluate_texts(CLIMB, "filter(min, x+1); P>=1 [F \"top\"]", 0), " true");
    SAYS(evaluate_texts(CLIMB, "Pmin=? [F x=1 || F x=2]; P>=1 [F \"top\"]", 0), " true");
    SAYS(evaluate_texts(CLIMB, "Pmax=? [Fsteps<=1 \"top\"]; P>=1 [F \"top\"]", 0), "0 true");
    SAYS(evaluate_texts(jani, NULL, 0), " true");
    SAYS(evaluate_texts(empty, NULL, 0), "true true");
}

static void a_property_file_may_be_in_utf16(void) {
    const char *text = "P>=1 [F \"top\"]";
    char wide[64] = "\xff\xfe";
    for (size_t i = 0; text[i]; i++) wide[2 + 2 * i] = text[i];
    SAYS(evaluate_texts(CLIMB, wide, 2 + 2 * strlen(text)), "true");
}

#define MILLION_SQUARED "{\"op\": \"*\", \"left\": 1000000.0, \"right\": 1000000.0}"
#define CERTAIN "{\"exp\": {\"op\": \"/\", \"left\": " MILLION_SQUARED ", \"right\": 1e12}}"

static void a_jani_real_does_not_overflow_as_an_integer(void) {
    SAYS(evaluate_texts(JANI(HITS ", \"probability\": " CERTAIN, SOME_HIT), NULL, 0), "true");
}

void properties(void) {
    a_jani_real_does_not_overflow_as_an_integer();
    no_name_captures_a_label_or_an_operator();
    bounds_are_compared_exactly();
    automata_are_read_as_their_format_says();
    an_odd_property_leaves_the_others_their_answers();
    a_property_file_may_be_in_utf16();
}
