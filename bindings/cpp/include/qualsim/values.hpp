// The states and steps of counterexamples and witnesses, as numbers.
#ifndef QUALSIM_VALUES_HPP
#define QUALSIM_VALUES_HPP

#include <cstdint>
#include <optional>
#include <string>
#include <vector>
#include "handle.hpp"

namespace qualsim {

/// A generator's group or a program's command.
struct Cause {
    /// The position in the system of the generator or the program.
    std::uint32_t component = 0;
    /// The name of the generator, or of the command's module.
    std::string module;
    std::optional<std::uint32_t> group;
    std::optional<std::uint64_t> line;
};

/// A state as the values of its variables, and the step that is taken there.
struct Values {
    /// The variables of each component in turn. Those of a generator are its slots.
    std::vector<std::string> names;
    std::vector<std::int32_t> values;
    /// Explicit models have none.
    std::vector<Cause> moves;
};

namespace detail {

template <class Function, class... Arguments>
Values values(Function function, Arguments... arguments) {
    auto made = make<Handle<qs_values, qs_values_free>>(function, arguments...);
    auto data = lent(qs_values_data, made.get());
    Values all{strings(qs_values_names, made.get()), {data.begin(), data.end()}, {}};
    for (std::size_t i = 0; i < qs_values_move_count(made.get()); i++) {
        Cause &cause = all.moves.emplace_back();
        const char *module = nullptr;
        std::uint32_t group = 0;
        std::uint64_t line = 0;
        call(qs_values_move, made.get(), i, &cause.component, &module, &group, &line);
        cause.module = module;
        if (group != QS_NONE) cause.group = group;
        if (line != 0) cause.line = line;
    }
    return all;
}

} // namespace detail

} // namespace qualsim

#endif
