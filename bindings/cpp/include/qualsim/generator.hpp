// Components that the host gives by callbacks.
#ifndef QUALSIM_GENERATOR_HPP
#define QUALSIM_GENERATOR_HPP

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>
#include "handle.hpp"

namespace qualsim {

/// A state of a generator: one value per slot.
using Slots = Span<std::int32_t>;
/// Indices of slots.
using SlotSet = std::vector<std::uint32_t>;

/// Takes the choices of one group in one state, until the callback returns.
class Sink {
  public:
    Sink(qs_sink *raw, std::size_t width) noexcept : raw_(raw), width_(width) {}
    Sink(const Sink &) = delete;
    Sink &operator=(const Sink &) = delete;

    /// Adds a choice with one successor.
    void add_successor(Slots successor) {
        if (successor.size() != width_) refuse();
        qs_sink_add_successor(raw_, successor.data());
    }
    /// Adds a choice whose successors stand one after the other. Without probabilities, those in
    /// an MDP are equally likely.
    void add_choice(Slots successors, Span<double> probabilities = {}) {
        const std::size_t count = successors.size() / width_;
        if (count * width_ != successors.size()) refuse();
        if (!probabilities.empty() && probabilities.size() != count) {
            throw Error(Status::Invalid, "each successor needs one probability");
        }
        qs_sink_add_choice(raw_, successors.data(),
                           probabilities.empty() ? nullptr : probabilities.data(), count);
    }
    /// For the choices that follow: an index from `Generator::add_action`.
    void set_action(std::uint32_t action) noexcept { qs_sink_set_action(raw_, action); }
    /// For the choices that follow: an index from `Generator::add_player`.
    void set_player(std::uint32_t player) noexcept { qs_sink_set_player(raw_, player); }

  private:
    [[noreturn]] void refuse() const {
        throw Error(Status::Invalid, "a successor needs " + std::to_string(width_) + " values");
    }

    qs_sink *raw_;
    std::size_t width_;
};

/// Declare its slots first. Callbacks run on the thread that calls the library, and an exception
/// that one throws reaches the caller. They live as long as a system or a result has them.
class Generator : public Handle<qs_generator, qs_generator_free> {
  public:
    using Handle::Handle;
    explicit Generator(const std::string &name, Kind kind = Kind::Mdp)
        : Handle(detail::make<Handle>(qs_generator_new, detail::c_str(name), detail::code(kind))) {}

    std::size_t slot_count() const noexcept { return qs_generator_slot_count(get()); }
    /// Narrow bounds save memory.
    std::uint32_t add_slot(const std::string &name,
                           std::int32_t low = std::numeric_limits<std::int32_t>::min(),
                           std::int32_t high = std::numeric_limits<std::int32_t>::max()) {
        return detail::value<std::uint32_t>(qs_generator_add_slot, get(), detail::c_str(name), low,
                                            high);
    }
    std::uint32_t add_boolean_slot(const std::string &name) {
        return detail::value<std::uint32_t>(qs_generator_add_boolean_slot, get(),
                                            detail::c_str(name));
    }
    void add_initial_state(Slots values) {
        detail::call(qs_generator_add_initial_state, get(), values.data(), values.size());
    }

    /// `choices(Slots, Sink &)` gives the group's choices in a state. They may depend only on the
    /// slots in `reads` and `writes`, and change only those in `writes`. Without `reads` they may
    /// depend on all, and without `writes` change all that they read.
    template <class Choices> std::uint32_t add_group(const std::string &action, Choices choices,
                                                     const std::optional<SlotSet> &reads = {},
                                                     const std::optional<SlotSet> &writes = {}) {
        auto owned = own(std::move(choices));
        auto group = detail::value<std::uint32_t>(
            qs_generator_add_group, get(), detail::c_str(action), data(reads), size(reads),
            data(writes), size(writes), &expand<Choices>, owned.get(), &drop<Choices>);
        static_cast<void>(owned.release());
        return group;
    }
    /// A further action for the choices of a group.
    std::uint32_t add_action(std::uint32_t group, const std::string &name) {
        return detail::value<std::uint32_t>(qs_generator_add_action, get(), group,
                                            detail::c_str(name));
    }
    /// Two or more make it a stochastic game.
    std::uint32_t add_player(const std::string &name) {
        return detail::value<std::uint32_t>(qs_generator_add_player, get(), detail::c_str(name));
    }
    /// `holds(Slots)` may depend only on the slots in `reads`, or without that on all.
    template <class Holds>
    void add_label(const std::string &name, Holds holds, const std::optional<SlotSet> &reads = {}) {
        auto owned = own(std::move(holds));
        detail::call(qs_generator_add_label, get(), detail::c_str(name), data(reads), size(reads),
                     &test<Holds>, owned.get(), &drop<Holds>);
        static_cast<void>(owned.release());
    }

  private:
    template <class Callback> struct Context {
        Callback callback;
        std::size_t width;
    };

    template <class Callback> std::unique_ptr<Context<Callback>> own(Callback callback) const {
        return std::make_unique<Context<Callback>>(
            Context<Callback>{std::move(callback), slot_count()});
    }

    /// To C, an empty set is not NULL.
    static const std::uint32_t *data(const std::optional<SlotSet> &set) noexcept {
        static constexpr std::uint32_t nothing = 0;
        return !set ? nullptr : set->empty() ? &nothing : set->data();
    }
    static std::size_t size(const std::optional<SlotSet> &set) noexcept {
        return set ? set->size() : 0;
    }

    template <class Choices>
    static std::uint32_t expand(void *context, const std::int32_t *state, qs_sink *raw) noexcept {
        auto &owned = *static_cast<Context<Choices> *>(context);
        Sink sink(raw, owned.width);
        return guarded([&] { owned.callback(Slots(state, owned.width), sink); });
    }
    template <class Holds>
    static std::uint32_t test(void *context, const std::int32_t *state, bool *holds) noexcept {
        auto &owned = *static_cast<Context<Holds> *>(context);
        return guarded([&] { *holds = owned.callback(Slots(state, owned.width)); });
    }
    template <class Work> static std::uint32_t guarded(Work work) noexcept {
        try {
            work();
            return 0;
        } catch (...) {
            detail::Call *call = detail::Call::current();
            if (call && !call->thrown) call->thrown = std::current_exception();
            return 1;
        }
    }
    template <class Callback> static void drop(void *context) noexcept {
        delete static_cast<Context<Callback> *>(context);
    }
};

} // namespace qualsim

#endif
