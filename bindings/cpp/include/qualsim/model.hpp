// Models, and the models that can be made from them.
#ifndef QUALSIM_MODEL_HPP
#define QUALSIM_MODEL_HPP

#include <optional>
#include <string>
#include <utility>
#include <vector>
#include "budget.hpp"
#include "options.hpp"

namespace qualsim {

/// Pairs of an old name and a new one.
using Renaming = std::vector<std::pair<std::string, std::string>>;

/// An immutable MDP or game. Copies share it, and a span is valid as long as one of them lives.
class Model : public Handle<qs_model, qs_model_free> {
  public:
    using Handle::Handle;
    Model(const Model &other) noexcept : Handle(qs_model_clone(other.get())) {}
    Model(Model &&) = default;
    Model &operator=(const Model &other) noexcept { return *this = Model(other); }
    Model &operator=(Model &&) = default;

    /// What explanations call it as a component, or "".
    std::string name() const { return detail::or_empty(qs_model_name(get())); }
    Kind kind() const noexcept { return Kind(qs_model_kind(get())); }
    std::size_t state_count() const noexcept { return qs_model_state_count(get()); }
    std::size_t choice_count() const noexcept { return qs_model_choice_count(get()); }
    std::size_t transition_count() const noexcept { return qs_model_transition_count(get()); }
    /// The alphabet and the unnamed action.
    std::size_t action_count() const noexcept { return qs_model_action_count(get()); }
    std::size_t proposition_count() const noexcept { return qs_model_proposition_count(get()); }
    Span<StateId> initial_states() const { return detail::lent(qs_model_initial_states, get()); }

    /// Per state its first choice, and then the number of choices.
    Span<ChoiceId> state_offsets() const {
        return array(qs_model_state_offsets, state_count() + 1);
    }
    /// Per choice its first transition, and then the number of transitions.
    Span<std::uint32_t> choice_offsets() const {
        return array(qs_model_choice_offsets, choice_count() + 1);
    }
    Span<ActionId> choice_actions() const { return array(qs_model_choice_actions, choice_count()); }
    Span<StateId> targets() const { return array(qs_model_targets, transition_count()); }
    /// Per transition; empty if none is stored.
    Span<double> probabilities() const { return array(qs_model_probabilities, transition_count()); }

    std::string action_name(ActionId action) const {
        return detail::value<const char *>(qs_model_action_name, get(), action);
    }
    std::string proposition_name(PropositionId proposition) const {
        return detail::value<const char *>(qs_model_proposition_name, get(), proposition);
    }
    /// The name or the valuation of a state, or "".
    std::string state_name(StateId state) const {
        return detail::text(qs_model_state_name, get(), state);
    }
    std::optional<ActionId> find_action(const std::string &name) const {
        return find(qs_model_find_action, name);
    }
    std::optional<PropositionId> find_proposition(const std::string &name) const {
        return find(qs_model_find_proposition, name);
    }
    std::size_t player_count() const noexcept { return qs_model_player_count(get()); }
    std::string player_name(PlayerId player) const {
        return detail::value<const char *>(qs_model_player_name, get(), player);
    }
    /// Who picks the choice, if this is a stochastic game.
    std::optional<PlayerId> owner(StateId state) const {
        auto player = detail::value<PlayerId>(qs_model_owner, get(), state);
        return player == QS_NONE ? std::nullopt : std::optional(player);
    }
    bool has_label(StateId state, PropositionId proposition) const {
        return detail::value<bool>(qs_model_has_label, get(), state, proposition);
    }
    std::vector<StateId> labelled_states(PropositionId proposition) const {
        using detail::Indices;
        return detail::to_vector(
            detail::make<Indices>(qs_model_labelled_states, get(), proposition));
    }

    /// The same model under a name for explanations.
    Model with_name(const std::string &name) const {
        return detail::make<Model>(qs_model_with_name, get(), detail::c_str(name));
    }
    /// The same model with Player 2 in the place of chance.
    Model as_game() const { return detail::make<Model>(qs_model_as_game, get()); }
    Model rename_actions(const Renaming &pairs) const {
        return rename(qs_model_rename_actions, pairs);
    }
    /// Hides actions whatever their arguments, also within multi-actions.
    Model hide_actions(const std::vector<std::string> &names) const {
        return detail::make<Model>(qs_model_hide_actions, get(), detail::c_strs(names).data(),
                                   names.size());
    }
    /// Adds actions to the alphabet. One that no choice has blocks the components that have it.
    Model with_actions(const std::vector<std::string> &names) const {
        return detail::make<Model>(qs_model_with_actions, get(), detail::c_strs(names).data(),
                                   names.size());
    }
    Model rename_propositions(const Renaming &pairs) const {
        return rename(qs_model_rename_propositions, pairs);
    }
    /// For a model from `reduce`: per state of the original, the state that it has become.
    Span<StateId> blocks() const { return detail::lent(qs_model_blocks, get()); }
    /// The smallest qualitatively bisimilar model; with `set_preserve`, modulo silent steps.
    Model reduce(Maybe<Options> options = {}, Maybe<Budget> budget = {}) const {
        return detail::make<Model>(qs_model_reduce, get(), options.get(), budget.get());
    }
    /// `blocks` gives each state its block, numbered from 0 without gaps.
    Model quotient(Span<std::uint32_t> blocks, Maybe<Budget> budget = {}) const {
        return merge(qs_model_quotient, blocks, budget);
    }
    Model simulation_abstraction(Span<std::uint32_t> blocks, Maybe<Budget> budget = {}) const {
        return merge(qs_model_simulation_abstraction, blocks, budget);
    }
    Model alternating_abstraction(Span<std::uint32_t> blocks, Maybe<Budget> budget = {}) const {
        return merge(qs_model_alternating_abstraction, blocks, budget);
    }

    /// Writes the model to a file, whole or not at all.
    void save(const std::string &path, Format format = Format::Auto,
              Maybe<Budget> budget = {}) const {
        detail::call(qs_model_save, get(), detail::code(format), detail::c_str(path), budget.get());
    }
    std::string write(Format format, Maybe<Budget> budget = {}) const {
        return detail::text(qs_model_write, get(), detail::code(format), budget.get());
    }

  private:
    template <class T> Span<T> array(const T *(*getter)(const qs_model *), std::size_t size) const {
        const T *data = getter(get());
        return Span<T>(data, data ? size : 0);
    }

    template <class Function>
    std::optional<std::uint32_t> find(Function function, const std::string &name) const {
        auto index = detail::value<std::uint32_t>(function, get(), detail::c_str(name));
        if (index == QS_NONE) return std::nullopt;
        return index;
    }

    template <class Function> Model rename(Function function, const Renaming &pairs) const {
        std::vector<const char *> from, to;
        for (const auto &pair : pairs) {
            from.push_back(detail::c_str(pair.first));
            to.push_back(detail::c_str(pair.second));
        }
        return detail::make<Model>(function, get(), from.data(), to.data(), pairs.size());
    }

    template <class Function>
    Model merge(Function function, Span<std::uint32_t> blocks, Maybe<Budget> budget) const {
        return detail::make<Model>(function, get(), blocks.data(), blocks.size(), budget.get());
    }
};

namespace detail {

inline std::vector<const qs_model *> handles(Span<Model> models) {
    std::vector<const qs_model *> pointers;
    for (const Model &model : models) pointers.push_back(model.get());
    return pointers;
}

inline std::vector<Model> keep(const qs_model *const *lent, std::size_t count) {
    std::vector<Model> models;
    models.reserve(count);
    for (std::size_t i = 0; i < count; i++) models.emplace_back(qs_model_clone(lent[i]));
    return models;
}

} // namespace detail

/// The reachable part of the parallel composition.
inline Model compose(Span<Model> components, Maybe<Budget> budget = {}) {
    return detail::make<Model>(qs_compose, detail::handles(components).data(), components.size(),
                               budget.get());
}

} // namespace qualsim

#endif
