// Property files, their answers and their witnesses.
#ifndef QUALSIM_PROPERTIES_HPP
#define QUALSIM_PROPERTIES_HPP

#include <string>
#include <string_view>
#include <vector>

#include "system.hpp"

namespace qualsim {

/// The answer to one property.
struct PropertyResult {
    /// Its position in its text, from 1.
    std::size_t number;
    /// Empty if it has none.
    std::string name;
    std::string text;
    Value value;
    /// Why it is skipped.
    std::string reason;
    /// How many states its filter counts, or else how many satisfy it, in decimal digits.
    std::string count;
    bool has_witness;
};

/// A choice that a witness takes, by its position among those of its state.
struct WitnessChoice {
    StateId state;
    std::uint32_t memory;
    std::uint32_t choice;
};

/// The answers to some properties, in the order of their text.
class [[nodiscard]] Report : public Handle<qs_report, qs_report_free> {
  public:
    using Handle::Handle;

    /// Fails if some property is false, and is otherwise unknown if one that is true or false was
    /// skipped.
    Verdict verdict() const noexcept { return Verdict(qs_report_verdict(get())); }
    std::vector<PropertyResult> results() const {
        using detail::or_empty;
        std::vector<PropertyResult> all;
        for (std::size_t i = 0; i < qs_report_size(get()); i++) {
            all.push_back({qs_report_number(get(), i), or_empty(qs_report_name(get(), i)),
                           or_empty(qs_report_text(get(), i)), Value(qs_report_value(get(), i)),
                           or_empty(qs_report_reason(get(), i)),
                           or_empty(qs_report_count(get(), i)), qs_report_has_witness(get(), i)});
        }
        return all;
    }
    /// The witness of the result with this index.
    std::string witness(std::size_t index, WitnessFormat format = WitnessFormat::Text,
                        Maybe<Budget> budget = {}) const {
        return detail::text(qs_report_witness, get(), index, detail::code(format), budget.get());
    }
    /// Its choices, if the states were stored.
    std::vector<WitnessChoice> choices(std::size_t index) const {
        auto flat =
            detail::to_vector(detail::make<detail::Indices>(qs_report_choices, get(), index));
        std::vector<WitnessChoice> all;
        for (std::size_t i = 0; i < flat.size(); i += 3) {
            all.push_back({flat[i], flat[i + 1], flat[i + 2]});
        }
        return all;
    }
    /// Its positions along a shortest play to where the matter is settled, or the strategy stays.
    std::vector<std::uint32_t> path(std::size_t index) const {
        return detail::to_vector(detail::make<detail::Indices>(qs_report_path, get(), index));
    }
    /// Those of the loop or end component in which that play stays, if it does.
    std::vector<std::uint32_t> loop(std::size_t index) const {
        return detail::to_vector(detail::make<detail::Indices>(qs_report_loop, get(), index));
    }
    /// The state at one of its positions, and the step that is taken there.
    Values values(std::size_t index, std::uint32_t position, Maybe<Budget> budget = {}) const {
        return detail::values(qs_report_position_values, get(), index, position, budget.get());
    }
    /// In decimal digits; empty if no property needed the states.
    std::string state_count() const { return detail::or_empty(qs_report_state_count(get())); }
    std::vector<std::string> warnings() const { return detail::strings(qs_report_warnings, get()); }
    /// The array that the command has under "results".
    std::string json(Maybe<Budget> budget = {}) const {
        return detail::text(qs_report_json, get(), budget.get());
    }
};

/// Properties in PRISM's language, with their constants, formulas and labels.
class Properties : public Handle<qs_properties, qs_properties_free> {
  public:
    using Handle::Handle;

    static Properties load(const std::string &path, Maybe<Budget> budget = {}) {
        return detail::make<Properties>(qs_properties_load, detail::c_str(path), budget.get());
    }
    /// `name` stands for the file in messages.
    static Properties parse(const std::string &name, std::string_view text,
                            Maybe<Budget> budget = {}) {
        return detail::make<Properties>(qs_properties_parse, detail::c_str(name), text.data(),
                                        text.size(), budget.get());
    }
    /// As the command's `--formula`: only `;` ends a property.
    static Properties parse_formula(const std::string &text, Maybe<Budget> budget = {}) {
        return detail::make<Properties>(qs_properties_parse_formula, detail::c_str(text),
                                        budget.get());
    }

    std::size_t count() const noexcept { return qs_properties_count(get()); }
    /// The constants that `Options::add_constant` can set.
    std::vector<std::string> constants() const {
        return detail::strings(qs_properties_constants, get());
    }
    /// Builds the system once, and skips what needs numbers.
    Report evaluate(const System &system, Maybe<Options> options = {},
                    Maybe<Budget> budget = {}) const {
        return detail::make<Report>(qs_properties_evaluate, get(), system.get(), options.get(),
                                    budget.get());
    }
};

} // namespace qualsim

#endif
