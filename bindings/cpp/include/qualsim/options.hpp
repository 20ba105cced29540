// Options for checks and formulas, and the settings that they come to.
#ifndef QUALSIM_OPTIONS_HPP
#define QUALSIM_OPTIONS_HPP

#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "handle.hpp"

namespace qualsim {

class Result;

/// Options for a check, a largest relation, a reduction or a formula.
class Options : public Handle<qs_options, qs_options_free> {
  public:
    using Handle::Handle;
    Options() : Handle(detail::make<Handle>(qs_options_new)) {}

    /// Reads all models as this kind.
    Options &set_kind(Kind kind) { return set(qs_options_set_kind, kind); }
    Options &set_relation(Relation relation) { return set(qs_options_set_relation, relation); }
    /// Lets both sides take silent steps.
    Options &set_preserve(Preserve preserve) { return set(qs_options_set_preserve, preserve); }
    /// Lets only fair schedulers count.
    Options &set_fair(bool on) { return set(qs_options_set_fair, on); }
    /// Asks for one relation that holds in both directions.
    Options &set_equivalent(bool on) { return set(qs_options_set_equivalent, on); }
    /// Defines a proposition of the system by a Boolean expression, such as "p1>9 & p2>9".
    Options &add_label(const std::string &name, const std::string &expression) {
        detail::call(qs_options_add_label, get(), detail::c_str(name), detail::c_str(expression));
        return *this;
    }
    /// The same for the specification.
    Options &add_spec_label(const std::string &name, const std::string &expression) {
        detail::call(qs_options_add_spec_label, get(), detail::c_str(name),
                     detail::c_str(expression));
        return *this;
    }
    /// Observes just these propositions, which may be none, and matches these variables by value.
    Options &set_observe(const std::vector<std::string> &names) {
        detail::call(qs_options_set_observe, get(), detail::c_strs(names).data(), names.size());
        return *this;
    }
    Options &set_actions(Actions actions) { return set(qs_options_set_actions, actions); }
    /// Sets the actions that the specification may answer by standing still.
    Options &set_silent(const std::vector<std::string> &names) {
        detail::call(qs_options_set_silent, get(), detail::c_strs(names).data(), names.size());
        return *this;
    }
    Options &set_silent_outside_spec(bool on) {
        return set(qs_options_set_silent_outside_spec, on);
    }
    /// The players who count as Player 1 in stochastic games, by name or by number from 1.
    Options &set_player1(const std::vector<std::string> &names) {
        detail::call(qs_options_set_player1, get(), detail::c_strs(names).data(), names.size());
        return *this;
    }
    /// Hides actions on both sides, whatever their arguments and also within multi-actions.
    Options &set_hide(const std::vector<std::string> &names) {
        detail::call(qs_options_set_hide, get(), detail::c_strs(names).data(), names.size());
        return *this;
    }
    /// Makes the doubt of this name a warning, or every one for "all".
    Options &allow(const std::string &name) {
        detail::call(qs_options_allow, get(), detail::c_str(name));
        return *this;
    }
    /// Refuses a question that would get a warning, also one from loading.
    Options &set_strict(bool on) { return set(qs_options_set_strict, on); }
    Options &set_deadlock(Deadlock deadlock) { return set(qs_options_set_deadlock, deadlock); }
    Options &set_method(Method method) { return set(qs_options_set_method, method); }
    /// How many threads may work at once; 0 for one per core. The default is 1.
    Options &set_threads(std::uint32_t threads) { return set(qs_options_set_threads, threads); }
    /// For assume-guarantee: the first `split` components are G1, and the rest are G2.
    Options &set_split(std::optional<std::uint32_t> split) {
        return set(qs_options_set_split, split.value_or(QS_NONE));
    }
    /// For the symbolic method: the variables and modules that go on top of the diagrams.
    Options &set_order(const std::vector<std::string> &names) {
        detail::call(qs_options_set_order, get(), detail::c_strs(names).data(), names.size());
        return *this;
    }
    /// Checks only these modules, in every context, against the specification as their assumption.
    Options &set_modules(const std::vector<std::string> &names) {
        detail::call(qs_options_set_modules, get(), detail::c_strs(names).data(), names.size());
        return *this;
    }
    /// Lets checks start from an earlier result. A stale one never changes the verdict.
    inline Options &start_from(const Result &result);
    /// The same from a certificate, which is not trusted.
    Options &start_from_certificate(const std::string &name, std::string_view content) {
        detail::call(qs_options_start_from_certificate, get(), detail::c_str(name), content.data(),
                     content.size());
        return *this;
    }
    Options &set_keep_order(bool on) { return set(qs_options_set_keep_order, on); }
    Options &set_in_step(bool on) { return set(qs_options_set_in_step, on); }
    Options &set_abstraction(Abstraction how) { return set(qs_options_set_abstraction, how); }
    Options &set_evidence(Evidence evidence) { return set(qs_options_set_evidence, evidence); }
    /// For formulas: decides the initial states only.
    Options &set_initial_only(bool on) { return set(qs_options_set_initial_only, on); }
    /// For properties: the value of a constant that they leave open.
    Options &add_constant(const std::string &name, const std::string &value) {
        detail::call(qs_options_add_constant, get(), detail::c_str(name), detail::c_str(value));
        return *this;
    }
    /// For properties: one to evaluate, by its name or its number from 1. By default all are.
    Options &add_property(const std::string &name) {
        detail::call(qs_options_add_property, get(), detail::c_str(name));
        return *this;
    }
    Options &set_witnesses(Witnesses extent) { return set(qs_options_set_witnesses, extent); }

  private:
    template <class Setter, class Value> Options &set(Setter setter, Value value) {
        detail::call(setter, get(), detail::code(value));
        return *this;
    }
};

/// Everything besides the models that a verdict depends on, with no default left open.
struct Settings {
    Kind kind;
    Relation relation;
    Deadlock deadlock;
    bool observes_actions;
    /// Both are sorted.
    std::vector<std::string> propositions, silent;
};

/// The settings on silent steps on both sides.
struct Preservation {
    Preserve preserve;
    bool fair;
};

namespace detail {

template <class Function, class Raw> Preservation preservation(Function function, Raw *owner) {
    auto made = make<Handle<qs_settings, qs_settings_free>>(function, owner);
    return {Preserve(qs_settings_preserve(made.get())), qs_settings_fair(made.get())};
}

template <class Function, class Raw> bool equivalent(Function function, Raw *owner) {
    auto made = make<Handle<qs_settings, qs_settings_free>>(function, owner);
    return qs_settings_equivalent(made.get());
}

template <class Function, class Raw> Settings settings(Function function, Raw *owner) {
    auto made = make<Handle<qs_settings, qs_settings_free>>(function, owner);
    return {Kind(qs_settings_kind(made.get())),
            Relation(qs_settings_relation(made.get())),
            Deadlock(qs_settings_deadlock(made.get())),
            qs_settings_observes_actions(made.get()),
            strings(qs_settings_propositions, made.get()),
            strings(qs_settings_silent, made.get())};
}

template <class Function, class Raw>
std::vector<std::string> player1(Function function, Raw *owner) {
    auto made = make<Handle<qs_settings, qs_settings_free>>(function, owner);
    return strings(qs_settings_player1, made.get());
}

template <class Function, class Raw>
std::vector<std::string> hidden(Function function, Raw *owner) {
    auto made = make<Handle<qs_settings, qs_settings_free>>(function, owner);
    return strings(qs_settings_hidden, made.get());
}

} // namespace detail

} // namespace qualsim

#endif
