// The check and its result.
#ifndef QUALSIM_CHECK_HPP
#define QUALSIM_CHECK_HPP

#include <memory>
#include <string>
#include <vector>
#include "counterexample.hpp"
#include "logic.hpp"

namespace qualsim {

/// How much work a verdict took.
struct Statistics {
    /// The method that gave the verdict or was stopped.
    Method method;
    std::uint64_t iterations, blocks, pairs;
    Seconds elapsed;
};

/// The abstraction that was enough to prove a check.
struct Assumption {
    Model model;
    /// The components that it stands for.
    std::vector<std::uint32_t> components;
};

/// A partition or the relation of a proof.
struct Table {
    /// With n components, i < n is component i, and n + i is the quotient by partition i.
    std::vector<std::uint32_t> operands;
    /// Row by row: a state of each operand, and then a block or a state of the specification.
    /// It is valid as long as the result.
    Span<std::uint32_t> cells;
};

/// What a check found. Copies share it, and it keeps the models alive.
class [[nodiscard]] Result {
  public:
    using RawType = qs_result;

    /// Takes over a handle from the C API.
    explicit Result(qs_result *owned) : raw_(owned, qs_result_free) {}
    qs_result *get() const noexcept { return raw_.get(); }

    Verdict verdict() const noexcept { return Verdict(qs_result_verdict(get())); }
    /// Why the verdict is unknown.
    Stop stop() const noexcept { return Stop(qs_result_stop(get())); }
    Statistics statistics() const noexcept {
        return {Method(qs_result_method(get())), qs_result_iterations(get()),
                qs_result_blocks(get()), qs_result_pairs(get()), Seconds(qs_result_seconds(get()))};
    }
    /// If the check holds, what was compared and which guarantee carries over. Otherwise empty.
    std::string guarantee() const { return detail::or_empty(qs_result_guarantee(get())); }
    std::vector<std::string> warnings() const { return detail::strings(qs_result_warnings, get()); }
    Settings settings() const { return detail::settings(qs_result_settings, get()); }
    /// For stochastic games, the players who counted as Player 1, sorted.
    std::vector<std::string> player1() const { return detail::player1(qs_result_settings, get()); }
    /// The names that were hidden, sorted.
    std::vector<std::string> hidden() const { return detail::hidden(qs_result_settings, get()); }
    /// Whether equivalence was asked for.
    bool is_about_equivalence() const { return detail::equivalent(qs_result_settings, get()); }
    Preservation preservation() const { return detail::preservation(qs_result_settings, get()); }
    std::vector<Model> components() const {
        return detail::keep(qs_result_components(get()), qs_result_component_count(get()));
    }
    Model spec() const noexcept { return Model(qs_model_clone(qs_result_spec(get()))); }
    /// Whether there is a counterexample or a proof. Calls that need one throw otherwise.
    bool has_evidence() const noexcept { return qs_result_has_evidence(get()); }

    /// The counterexample's nodes, children first. The range is empty if there is none.
    Nodes nodes() const noexcept { return Nodes(raw_, nullptr, qs_result_node_count(get())); }
    /// Whether they are only one play, since the specification can be in too many states.
    bool is_one_play() const noexcept { return qs_result_is_one_play(get()); }
    /// One node per initial state of the specification.
    Nodes roots() const {
        auto ids = detail::lent(qs_result_roots, get());
        return Nodes(raw_, ids.data(), ids.size());
    }
    /// Where progress fails: per end component, its first node and the one after its last.
    Span<std::uint32_t> end_components() const {
        return detail::lent(qs_result_end_components, get());
    }
    /// The counterexample in the user's names.
    std::string explain(Explanation how = Explanation::Account, Maybe<Budget> budget = {}) const {
        return detail::text(qs_result_explain, get(), detail::code(how), budget.get());
    }
    void save_explanation(Explanation how, const std::string &path,
                          Maybe<Budget> budget = {}) const {
        detail::call(qs_result_save_explanation, get(), detail::code(how), detail::c_str(path),
                     budget.get());
    }
    /// A formula that is true of the system and false of the specification.
    Formula formula(Maybe<Budget> budget = {}) const {
        return detail::make<Formula>(qs_result_formula, get(), budget.get());
    }

    /// The evidence for either verdict, for `verify_memory`.
    std::string certificate(Maybe<Budget> budget = {}) const {
        return detail::text(qs_result_certificate, get(), budget.get());
    }
    void save_certificate(const std::string &path, Maybe<Budget> budget = {}) const {
        detail::call(qs_result_save_certificate, get(), detail::c_str(path), budget.get());
    }

    /// The learned assumption, if assume-guarantee gave a proof with a partition.
    Assumption assumption(Maybe<Budget> budget = {}) const {
        detail::Call call;
        qs_model *model = nullptr;
        qs_indices *list = nullptr;
        qs_status status = qs_result_assumption(get(), budget.get(), &model, &list, &call.error);
        Model made(model);
        detail::Indices components(list);
        call.finish(status);
        return {std::move(made), detail::to_vector(components)};
    }
    /// If the verdict came of abstracting programs: the variables and predicates that were visible.
    std::vector<std::string> visible() const { return detail::strings(qs_result_visible, get()); }
    /// An assumption in the PRISM language for these modules; by default for those of all
    /// components but the first, or of the only one.
    std::string program_assumption(const std::vector<std::string> &modules = {},
                                   Maybe<Budget> budget = {}) const {
        return detail::text(qs_result_program_assumption, get(), detail::c_strs(modules).data(),
                            modules.size(), budget.get());
    }
    void save_program_assumption(const std::vector<std::string> &modules, const std::string &path,
                                 Maybe<Budget> budget = {}) const {
        detail::call(qs_result_save_program_assumption, get(), detail::c_strs(modules).data(),
                     modules.size(), detail::c_str(path), budget.get());
    }
    /// The proof's partitions, each after those it refers to.
    std::vector<Table> partitions() const {
        std::vector<Table> all;
        for (std::size_t i = 0; i < qs_result_partition_count(get()); i++) {
            all.push_back(table(qs_result_partition, i));
        }
        return all;
    }
    Table related_pairs() const { return table(qs_result_related_pairs); }
    /// Per state of the specification, the one that stands for it in the related pairs.
    /// It is empty if each stands for itself.
    Span<StateId> spec_representatives() const {
        return detail::lent(qs_result_spec_representatives, get());
    }

  private:
    template <class Function, class... Index> Table table(Function function, Index... index) const {
        qs_indices *list = nullptr;
        const std::uint32_t *cells = nullptr;
        std::size_t rows = 0;
        detail::call(function, get(), index..., &list, &cells, &rows);
        auto operands = detail::to_vector(detail::Indices(list));
        return {operands, Span<std::uint32_t>(cells, rows * (operands.size() + 1))};
    }

    std::shared_ptr<qs_result> raw_;
};

inline Options &Options::start_from(const Result &result) {
    detail::call(qs_options_start_from_result, get(), result.get());
    return *this;
}

/// Decides whether the composition of `components` refines `spec`. A budget that runs out gives
/// `Verdict::Unknown`, not an exception.
inline Result check(Span<Model> components, const Model &spec, Maybe<Options> options = {},
                    Maybe<Budget> budget = {}) {
    return detail::make<Result>(qs_check, detail::handles(components).data(), components.size(),
                                spec.get(), options.get(), budget.get());
}

} // namespace qualsim

#endif
