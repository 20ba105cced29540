// Building models.
#ifndef QUALSIM_BUILDER_HPP
#define QUALSIM_BUILDER_HPP

#include <string>
#include <type_traits>
#include "model.hpp"

namespace qualsim {

/// States, choices and successors as PRISM and Storm hold them. `Index` has 32 or 64 bits.
template <class Index> struct Arrays {
    /// Per state its first choice, and then the number of choices.
    Span<Index> state_offsets;
    /// Per choice its first target, and then the number of targets.
    Span<Index> choice_offsets;
    /// Counted from the first state of these arrays.
    Span<Index> targets;
    /// One per target, or none.
    Span<double> probabilities = {};
    /// One per choice, or none if all are unnamed.
    Span<ActionId> actions = {};
};

/// Collects the parts of a model, in any order. A call that throws leaves it as it was.
class Builder : public Handle<qs_builder, qs_builder_free> {
  public:
    using Handle::Handle;
    explicit Builder(Kind kind)
        : Handle(detail::make<Handle>(qs_builder_new, detail::code(kind))) {}
    /// Starts with a copy of `model`.
    explicit Builder(const Model &model)
        : Handle(detail::make<Handle>(qs_builder_from_model, model.get())) {}

    Kind kind() const noexcept { return Kind(qs_builder_kind(get())); }
    std::size_t state_count() const noexcept { return qs_builder_state_count(get()); }

    StateId add_state() { return detail::value<StateId>(qs_builder_add_state, get(), nullptr); }
    StateId add_state(const std::string &name) {
        return detail::value<StateId>(qs_builder_add_state, get(), detail::c_str(name));
    }
    /// Returns the first.
    StateId add_states(std::size_t count) {
        return detail::value<StateId>(qs_builder_add_states, get(), count);
    }
    void set_state_name(StateId state, const std::string &name) {
        detail::call(qs_builder_set_state_name, get(), state, detail::c_str(name));
    }
    void add_initial_state(StateId state) {
        detail::call(qs_builder_add_initial_state, get(), state);
    }

    /// Puts an action in the alphabet if it is new.
    ActionId action(const std::string &name) {
        return detail::value<ActionId>(qs_builder_action, get(), detail::c_str(name));
    }
    /// Declares a proposition if it is new.
    PropositionId proposition(const std::string &name) {
        return detail::value<PropositionId>(qs_builder_proposition, get(), detail::c_str(name));
    }
    void label(StateId state, PropositionId proposition) {
        detail::call(qs_builder_label, get(), state, proposition);
    }
    /// Labels each state s for which bit s % 64 of `words[s / 64]` is set.
    void label_all(Span<std::uint64_t> words, PropositionId proposition) {
        detail::call(qs_builder_label_all, get(), words.data(), words.size(), proposition);
    }

    /// Without probabilities, the successors in an MDP are equally likely.
    void add_choice(StateId state, ActionId action, Span<StateId> successors,
                    Span<double> probabilities = {}) {
        detail::call(qs_builder_add_choice, get(), state, action, successors.data(),
                     matching(probabilities, successors.size(), "probabilities"),
                     successors.size());
    }

    /// Declares a player if it is new. That makes an MDP a stochastic game, in which the first
    /// player owns each state that is given to no other.
    PlayerId player(const std::string &name) {
        return detail::value<PlayerId>(qs_builder_player, get(), detail::c_str(name));
    }
    void set_owner(StateId state, PlayerId player) {
        detail::call(qs_builder_set_owner, get(), state, player);
    }

    /// A Player-1 state of the form with explicit turns.
    StateId add_player_state() {
        return detail::value<StateId>(qs_builder_add_player_state, get());
    }
    /// The one choice of a probabilistic or Player-2 state of that form.
    void add_chance_choice(StateId state, Span<StateId> successors,
                           Span<double> probabilities = {}) {
        detail::call(qs_builder_add_chance_choice, get(), state, successors.data(),
                     matching(probabilities, successors.size(), "probabilities"),
                     successors.size());
    }

    /// Has the targets of later arrays counted from state 0, so that they can be one layer each.
    void set_absolute_targets(bool on) { detail::call(qs_builder_set_absolute_targets, get(), on); }
    /// Adds the states of `arrays` with their choices, and returns the first.
    template <class Index> StateId add_arrays(const Arrays<Index> &arrays) {
        static_assert(std::is_integral_v<Index> && (sizeof(Index) == 4 || sizeof(Index) == 8));
        using Word = std::conditional_t<sizeof(Index) == 4, std::uint32_t, std::uint64_t>;
        auto words = [](Span<Index> span) { return reinterpret_cast<const Word *>(span.data()); };
        auto add = [&](auto function, auto... stride) {
            std::size_t choices = rows(arrays.choice_offsets), targets = arrays.targets.size();
            return detail::value<StateId>(function, get(), words(arrays.state_offsets),
                                          rows(arrays.state_offsets), words(arrays.choice_offsets),
                                          choices, words(arrays.targets), targets,
                                          matching(arrays.probabilities, targets, "probabilities"),
                                          stride..., matching(arrays.actions, choices, "actions"));
        };
        if constexpr (sizeof(Index) == 4) {
            return add(qs_builder_add_arrays32);
        } else {
            return add(qs_builder_add_arrays64, std::size_t{1});
        }
    }

    /// The same for `count` entries that keep a target and a probability together, as Storm's do:
    /// entry i has `targets[i * stride]` and `probabilities[i * stride]`.
    StateId add_strided_arrays(Span<std::uint64_t> state_offsets,
                               Span<std::uint64_t> choice_offsets, const std::uint64_t *targets,
                               const double *probabilities, std::size_t count, std::size_t stride,
                               Span<ActionId> actions = {}) {
        std::size_t choices = rows(choice_offsets);
        return detail::value<StateId>(qs_builder_add_arrays64, get(), state_offsets.data(),
                                      rows(state_offsets), choice_offsets.data(), choices, targets,
                                      count, probabilities, stride,
                                      matching(actions, choices, "actions"));
    }

    /// Makes the model, and leaves the builder empty.
    Model finish() { return detail::make<Model>(qs_builder_finish, get()); }

  private:
    // C takes no length for these arrays, so the lengths are checked here.
    template <class T> static const T *matching(Span<T> items, std::size_t size, const char *what) {
        if (items.empty()) return nullptr;
        if (items.size() == size) return items.data();
        throw Error(Status::Invalid, std::to_string(items.size()) + " " + what + " where " +
                                         std::to_string(size) + " are needed");
    }

    template <class T> static std::size_t rows(Span<T> offsets) {
        if (offsets.empty()) throw Error(Status::Invalid, "offsets need at least one entry");
        return offsets.size() - 1;
    }
};

} // namespace qualsim

#endif
