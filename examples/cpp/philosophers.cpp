// A small model checker with a search of its own, and the same questions put to qualsim.
//
//     philosophers own|listed|learned SEATS [careless]
#include <qualsim.hpp>

#include <cstdint>
#include <deque>
#include <iostream>
#include <string>
#include <vector>

namespace {

/// Slot 2i has how many forks philosopher i holds, and slot 2i + 1 whether his left one is taken.
using State = std::vector<std::int32_t>;

struct Dinner {
    std::uint32_t seats;
    /// The first philosopher takes his right fork without looking.
    bool careless;

    std::uint32_t next(std::uint32_t seat) const { return seat + 1 < seats ? seat + 1 : 0; }

    /// Shows `visit` the state after a philosopher's step, if he has one.
    template <class Visit> void step(std::uint32_t seat, State &state, Visit visit) const {
        auto &held = state[2 * seat], &left = state[2 * seat + 1];
        auto &right = state[2 * next(seat) + 1];
        const std::int32_t before[] = {held, left, right};
        if (held == 0 && !left) {
            held = left = 1;
        } else if (held == 1 && (!right || (careless && seat == 0))) {
            held = 2, right = 1;
        } else if (held == 2) {
            held = left = right = 0;
        } else {
            return;
        }
        visit(state);
        held = before[0], left = before[1], right = before[2];
    }

    /// Whether two neighbours hold the fork between them.
    bool clash(const std::int32_t *state) const {
        for (std::uint32_t seat = 0; seat < seats; seat++) {
            if (state[2 * seat] == 2 && state[2 * next(seat)] > 0) return true;
        }
        return false;
    }
};

/// Words other than 0, by open addressing.
class Seen {
  public:
    bool insert(std::uint64_t word) {
        if (2 * size_ >= slots_.size()) {
            std::vector<std::uint64_t> old(2 * slots_.size());
            old.swap(slots_);
            for (std::uint64_t kept : old) {
                if (kept) slot(kept) = kept;
            }
        }
        std::uint64_t &place = slot(word);
        if (place) return false;
        place = word;
        size_++;
        return true;
    }
    std::size_t size() const { return size_; }

  private:
    std::uint64_t &slot(std::uint64_t word) {
        const std::uint64_t mixed = (word ^ word >> 29) * 0x9E3779B97F4A7C15;
        std::size_t at = (mixed >> 32) * slots_.size() >> 32;
        while (slots_[at] && slots_[at] != word) at = (at + 1) & (slots_.size() - 1);
        return slots_[at];
    }

    std::vector<std::uint64_t> slots_ = std::vector<std::uint64_t>(16);
    std::size_t size_ = 0;
};

/// Breadth first, with a word per state: so for up to 21 seats.
void search(const Dinner &dinner) {
    Seen seen;
    std::deque<std::uint64_t> queue;
    const auto add = [&](const State &state) {
        std::uint64_t word = 1;
        for (std::size_t i = 0; i < state.size(); i++) word = word << (2 - i % 2) | state[i];
        if (seen.insert(word)) queue.push_back(word);
    };
    State state(2 * dinner.seats);
    for (add(state); !queue.empty(); queue.pop_front()) {
        std::uint64_t word = queue.front();
        for (std::size_t i = state.size(); i-- > 0; word >>= 2 - i % 2) {
            state[i] = static_cast<std::int32_t>(word & (i % 2 ? 1 : 3));
        }
        if (dinner.clash(state.data())) return void(std::cout << "fails\n");
        for (std::uint32_t seat = 0; seat < dinner.seats; seat++) dinner.step(seat, state, add);
    }
    std::cout << "holds in " << seen.size() << " states\n";
}

/// The slots and the initial state, which both generators have.
qualsim::Generator table(const Dinner &dinner) {
    qualsim::Generator generator("dinner");
    for (std::uint32_t seat = 0; seat < dinner.seats; seat++) {
        generator.add_slot("held" + std::to_string(seat), 0, 2);
        generator.add_boolean_slot("fork" + std::to_string(seat));
    }
    generator.add_initial_state(State(2 * dinner.seats));
    return generator;
}

/// The steps of some philosophers, as the callback of a group.
auto steps(const Dinner &dinner, std::uint32_t first, std::uint32_t end) {
    return [=, state = State()](qualsim::Slots slots, qualsim::Sink &sink) mutable {
        state.assign(slots.begin(), slots.end());
        for (std::uint32_t seat = first; seat < end; seat++) {
            dinner.step(seat, state, [&](const State &next) { sink.add_successor(next); });
        }
    };
}

void check(const qualsim::Generator &generator, qualsim::Options &options) {
    qualsim::Generator spec("safe");
    spec.add_boolean_slot("idle");
    spec.add_initial_state({1});
    spec.add_group("",
                   [](qualsim::Slots state, qualsim::Sink &sink) { sink.add_successor(state); });
    spec.add_label("clash", [](qualsim::Slots) { return false; });

    options.set_evidence(qualsim::Evidence::Counterexample);
    const qualsim::Result result = qualsim::check_system(generator, spec, options);
    if (result.verdict() == qualsim::Verdict::Holds) return void(std::cout << "holds\n");
    std::cout << "fails\n";
    for (qualsim::Node node = result.roots()[0];; node = node.parts()[0].children[0]) {
        for (std::int32_t value : node.values().values) std::cout << value;
        std::cout << '\n';
        if (node.parts().empty()) return;
    }
}

/// One group, and nothing known about it: qualsim lists the states as far as it needs them.
void listed(const Dinner &dinner) {
    qualsim::Generator generator = table(dinner);
    generator.add_group("", steps(dinner, 0, dinner.seats));
    generator.add_label("clash", [=](qualsim::Slots state) { return dinner.clash(state.data()); });
    qualsim::Options options;
    check(generator, options);
}

/// A group per philosopher, with its three slots: qualsim learns what each does.
void learned(const Dinner &dinner) {
    qualsim::Generator generator = table(dinner);
    std::string clash = "false";
    for (std::uint32_t seat = 0; seat < dinner.seats; seat++) {
        const std::uint32_t next = dinner.next(seat);
        generator.add_group("", steps(dinner, seat, seat + 1),
                            qualsim::SlotSet{2 * seat, 2 * seat + 1, 2 * next + 1});
        clash += " | held" + std::to_string(seat) + "=2 & held" + std::to_string(next) + ">0";
    }
    qualsim::Options options;
    check(generator, options.add_label("clash", clash));
}

} // namespace

int main(int argc, char **argv) try {
    const std::string mode = argc > 2 ? argv[1] : "";
    const auto run = mode == "own" ? search : mode == "listed" ? listed : learned;
    const int seats = argc > 2 ? std::stoi(argv[2]) : 0;
    if (seats < 2 || (run == search && seats > 21) || (run == learned && mode != "learned")) {
        std::cerr << "usage: philosophers own|listed|learned SEATS [careless]\n";
        return 2;
    }
    run({static_cast<std::uint32_t>(seats), argc > 3});
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 2;
}
