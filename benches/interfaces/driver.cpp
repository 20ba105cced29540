// The jobs of interfaces.py in C++.
#include <algorithm>
#include <ctime>
#include <iostream>
#include <qualsim.hpp>
#include <string>
#include <vector>
using namespace qualsim;

static double now() {
    timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return double(time.tv_sec) + double(time.tv_nsec) / 1e9;
}

static Generator odometer(std::size_t digits) {
    Generator generator("odometer", Kind::Mdp);
    for (std::size_t i = 0; i < digits; i++) generator.add_slot("d" + std::to_string(i), 0, 3);
    generator.add_initial_state(std::vector<std::int32_t>(digits));
    generator.add_group("", [digits, next = std::vector<std::int32_t>(2 * digits)](
                                Span<std::int32_t> state, Sink &sink) mutable {
        for (std::size_t i = 0; i < digits; i++) {
            std::copy(state.begin(), state.end(), next.begin());
            std::copy(state.begin(), state.end(), next.begin() + digits);
            next[i] = (state[i] + 1) % 4;
            next[digits + i] = 0;
            sink.add_choice(next);
        }
    });
    return generator;
}

static Options options_of(const std::vector<std::string> &words) {
    Options options;
    for (const std::string &word : words) {
        if (word == "safety") {
            options.set_preserve(Preserve::Safety).set_silent({"*"});
        } else if (word == "equivalent") {
            options.set_equivalent(true);
        } else if (word == "program") {
            options.set_method(Method::AssumeGuarantee).set_abstraction(Abstraction::Program);
        } else {
            options.set_observe({word});
        }
    }
    return options;
}

static std::string perform(const std::string &job, const std::string &first,
                           const std::string &second, Options options) {
    System system =
        job == "generate" ? System(odometer(std::stoul(first))) : System(Program::load(first));
    if (job == "reduce") {
        system.explore().reduce(options).save(first + ".drn");
        return "reduced";
    }
    if (job == "eval" || job == "generate") {
        Report report = Properties::load(second).evaluate(system);
        PropertyResult answer = report.results()[0];
        if (answer.has_witness) report.witness(0);
        return answer.value == Value::True ? "true" : answer.value == Value::One ? "1" : "other";
    }
    System spec(Program::load(second));
    options.set_evidence(job == "check" ? Evidence::Counterexample : Evidence::All);
    Result result = check_system(system, spec, options);
    if (job == "certify") {
        bool is_valid = verify_system("proof", result.certificate(), system, spec).is_valid();
        return is_valid ? "valid" : "invalid";
    }
    if (job == "again") {
        options.set_evidence(Evidence::Counterexample).start_from(result);
        result = check_system(Program::load(first), Program::load(second), options);
    }
    if (job == "assume") result.program_assumption();
    if (result.verdict() == Verdict::Holds) return "holds";
    result.explain();
    for (const Node &node : result.nodes()) node.values();
    return "fails";
}

int main(int count, char **arguments) {
    std::vector<std::string> words(arguments + 5, arguments + count);
    std::string answer;
    double least = 1e9;
    for (int repeat = std::stoi(arguments[1]); repeat > 0; repeat--) {
        double start = now();
        answer = perform(arguments[2], arguments[3], arguments[4], options_of(words));
        least = std::min(least, now() - start);
    }
    std::cout << answer << " " << least << "\n";
}
