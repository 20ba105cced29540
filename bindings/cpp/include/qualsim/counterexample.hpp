// The nodes of a counterexample. Nodes and their ranges keep the result alive.
#ifndef QUALSIM_COUNTEREXAMPLE_HPP
#define QUALSIM_COUNTEREXAMPLE_HPP

#include <iterator>
#include <memory>
#include <optional>
#include <utility>
#include <vector>
#include "budget.hpp"
#include "values.hpp"

namespace qualsim {

struct Part;

/// A component that takes part in the system's choice, and its own choice.
struct Move {
    std::uint32_t component;
    ChoiceId choice;
};

/// A system state and a specification state that are not related, and why.
class Node {
  public:
    Node(std::shared_ptr<qs_result> result, std::uint32_t id)
        : result_(std::move(result)), id_(id) {
        detail::call(qs_result_node, result_.get(), id, &system_state_, &spec_state_, &attack_,
                     &move_count_, &part_count_);
    }

    /// Children have lower indices than their parents.
    std::uint32_t id() const noexcept { return id_; }
    /// One state per component.
    Span<StateId> system_state() const noexcept {
        return Span<StateId>(system_state_, qs_result_component_count(result_.get()));
    }
    StateId spec_state() const noexcept { return spec_state_; }
    Attack attack() const noexcept { return Attack(attack_); }
    /// Under equivalence: whether the specification attacks here, and the system answers.
    bool is_reversed() const noexcept { return qs_result_node_is_reversed(result_.get(), id_); }

    std::vector<Move> moves() const {
        std::vector<Move> all(move_count_);
        for (std::size_t i = 0; i < move_count_; i++) {
            detail::call(qs_result_move, result_.get(), id_, i, &all[i].component, &all[i].choice);
        }
        return all;
    }
    /// The system's state by its variables, and the moves as groups and commands.
    Values values(Maybe<Budget> budget = {}) const {
        return detail::values(qs_result_node_values, result_.get(), id_, budget.get());
    }
    Values spec_values() const {
        return detail::values(qs_result_node_spec_values, result_.get(), id_);
    }
    /// One part for `Answer::Any`, or one per answer.
    std::vector<Part> parts() const;

  private:
    std::shared_ptr<qs_result> result_;
    std::uint32_t id_;
    const StateId *system_state_ = nullptr;
    StateId spec_state_ = 0;
    qs_attack attack_ = 0;
    std::size_t move_count_ = 0, part_count_ = 0;
};

/// A range of nodes, read on demand.
class Nodes {
  public:
    class iterator {
      public:
        using iterator_category = std::input_iterator_tag;
        using value_type = Node;
        using difference_type = std::ptrdiff_t;
        using pointer = void;
        using reference = Node;

        iterator() = default;
        iterator(const Nodes *range, std::size_t index) noexcept : range_(range), index_(index) {}
        Node operator*() const { return (*range_)[index_]; }
        iterator &operator++() noexcept { return ++index_, *this; }
        iterator operator++(int) noexcept { return {range_, index_++}; }
        bool operator==(const iterator &other) const noexcept { return index_ == other.index_; }
        bool operator!=(const iterator &other) const noexcept { return index_ != other.index_; }

      private:
        const Nodes *range_ = nullptr;
        std::size_t index_ = 0;
    };

    /// The nodes listed in `ids`, or the first `size` if it is null.
    Nodes(std::shared_ptr<qs_result> result, const std::uint32_t *ids, std::size_t size) noexcept
        : result_(std::move(result)), ids_(ids), size_(size) {}

    std::size_t size() const noexcept { return size_; }
    bool empty() const noexcept { return size_ == 0; }
    iterator begin() const noexcept { return {this, 0}; }
    iterator end() const noexcept { return {this, size_}; }
    Node operator[](std::size_t index) const {
        if (index >= size_) throw Error(Status::Invalid, "the index is past the last node");
        return Node(result_, ids_ ? ids_[index] : static_cast<std::uint32_t>(index));
    }

  private:
    std::shared_ptr<qs_result> result_;
    const std::uint32_t *ids_;
    std::size_t size_;
};

/// The defeat of one answer, or of all at once.
struct Part {
    Side side;
    Answer answer;
    /// The specification's choice, for `Answer::Choice`.
    std::optional<ChoiceId> choice;
    /// The pairs that the play may go on to: at least one.
    Nodes children;
};

inline std::vector<Part> Node::parts() const {
    std::vector<Part> all;
    for (std::size_t i = 0; i < part_count_; i++) {
        std::uint32_t side = 0, answer = 0, choice = 0;
        const std::uint32_t *children = nullptr;
        std::size_t count = 0;
        detail::call(qs_result_part, result_.get(), id_, i, &side, &answer, &choice, &children,
                     &count);
        all.push_back({Side(side), Answer(answer), std::nullopt, Nodes(result_, children, count)});
        if (choice != QS_NONE) all.back().choice = choice;
    }
    return all;
}

} // namespace qualsim

#endif
