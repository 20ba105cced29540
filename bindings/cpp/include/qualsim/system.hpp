// Programs, and systems of programs and models.
#ifndef QUALSIM_SYSTEM_HPP
#define QUALSIM_SYSTEM_HPP

#include <string>
#include <string_view>
#include <vector>

#include "certificate.hpp"
#include "check.hpp"
#include "files.hpp"
#include "generator.hpp"

namespace qualsim {

/// Modules of guarded commands over typed variables. It stores no state.
class Program : public Handle<qs_program, qs_program_free> {
  public:
    using Handle::Handle;

    static Program load(const std::string &path, Maybe<LoadOptions> options = {},
                        Maybe<Budget> budget = {}) {
        return detail::make<Program>(qs_program_load, detail::c_str(path), options.get(),
                                     budget.get());
    }
    /// `name` stands for the file in messages.
    static Program parse(const std::string &name, std::string_view text,
                         Maybe<LoadOptions> options = {}, Maybe<Budget> budget = {}) {
        return detail::make<Program>(qs_program_parse, detail::c_str(name), text.data(),
                                     text.size(), options.get(), budget.get());
    }

    /// The module that the options named as the specification.
    Program spec() const { return detail::make<Program>(qs_program_spec, get()); }
    std::vector<std::string> variables() const {
        return detail::strings(qs_program_variables, get());
    }
    std::vector<std::string> labels() const { return detail::strings(qs_program_labels, get()); }
    /// The names of the given constants that it took.
    std::vector<std::string> constants() const {
        return detail::strings(qs_program_constants, get());
    }
    /// Those that came with a JANI model, as text for `Properties::parse`; otherwise empty.
    std::string properties() const { return detail::or_empty(qs_program_properties(get())); }
    std::vector<std::string> warnings() const {
        return detail::strings(qs_program_warnings, get());
    }
};

/// The parallel composition of some programs, generators and models. A lone program or generator
/// converts to one.
class System : public Handle<qs_system, qs_system_free> {
  public:
    using Handle::Handle;
    System() : Handle(detail::make<Handle>(qs_system_new)) {}
    System(const Program &program) : System() { add(program); }
    System(const Generator &generator) : System() { add(generator); }
    explicit System(const Model &model) : System() { add(model); }

    System &add(const Program &program) {
        detail::call(qs_system_add_program, get(), program.get());
        return *this;
    }
    /// Adds it as it is now.
    System &add(const Generator &generator) {
        detail::call(qs_system_add_generator, get(), generator.get());
        return *this;
    }
    System &add(const Model &model) {
        detail::call(qs_system_add_model, get(), model.get());
        return *this;
    }
    /// Adds actions to the alphabet of the last component.
    System &add_actions(const std::vector<std::string> &names) {
        detail::call(qs_system_add_actions, get(), detail::c_strs(names).data(), names.size());
        return *this;
    }
    /// Leaves only these modules, in a context that can do anything.
    System &keep_modules(const std::vector<std::string> &names) {
        detail::call(qs_system_keep_modules, get(), detail::c_strs(names).data(), names.size());
        return *this;
    }
    /// Puts an assumption in the place of these modules; by default of those with its own names.
    System &assume(const Program &assumption, const std::vector<std::string> &modules = {}) {
        detail::call(qs_system_assume, get(), detail::c_strs(modules).data(), modules.size(),
                     assumption.get());
        return *this;
    }
    /// The whole system as one model, with the kind and the labels of the options.
    Model explore(Maybe<Options> options = {}, Maybe<Budget> budget = {}) const {
        return detail::make<Model>(qs_system_explore, get(), options.get(), budget.get());
    }
    /// The exact counts of its states, choices and transitions, as a JSON object.
    std::string summarize(Maybe<Options> options = {}, Maybe<Budget> budget = {}) const {
        return detail::text(qs_system_summarize, get(), options.get(), budget.get());
    }
};

/// Decides whether `system` refines `spec`, building a program's states only as they are needed.
inline Result check_system(const System &system, const System &spec, Maybe<Options> options = {},
                           Maybe<Budget> budget = {}) {
    return detail::make<Result>(qs_check_system, system.get(), spec.get(), options.get(),
                                budget.get());
}

/// Re-checks a certificate in memory. `name` stands for the file in messages.
inline Verification verify_system(const std::string &name, std::string_view content,
                                  const System &system, const System &spec,
                                  Maybe<Budget> budget = {}) {
    return detail::make<Verification>(qs_verify_system, detail::c_str(name), content.data(),
                                      content.size(), system.get(), spec.get(), budget.get());
}

} // namespace qualsim

#endif
