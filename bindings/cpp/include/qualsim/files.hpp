// Loading models.
#ifndef QUALSIM_FILES_HPP
#define QUALSIM_FILES_HPP

#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "model.hpp"

namespace qualsim {

/// How to read a model file. Each format ignores the options that are not meant for it.
class LoadOptions : public Handle<qs_load_options, qs_load_options_free> {
  public:
    using Handle::Handle;
    LoadOptions() : Handle(detail::make<Handle>(qs_load_options_new)) {}

    /// PRISM language: gives an undefined constant its value.
    LoadOptions &set_constant(const std::string &name, const std::string &value) {
        return set(qs_load_options_set_constant, detail::c_str(name), detail::c_str(value));
    }
    LoadOptions &set_allow_unknown_constants(bool on) {
        return set(qs_load_options_set_allow_unknown_constants, on);
    }
    /// PRISM language: names the labels that will be observed.
    LoadOptions &set_observe(const std::vector<std::string> &names) {
        return set(qs_load_options_set_observe, detail::c_strs(names).data(), names.size());
    }
    /// Makes the doubts of these names warnings in what is loaded, or every one for "all".
    LoadOptions &set_allow(const std::vector<std::string> &names) {
        return set(qs_load_options_set_allow, detail::c_strs(names).data(), names.size());
    }
    /// PRISM language: takes this module as the specification.
    LoadOptions &set_spec_module(const std::optional<std::string> &name) {
        return set(qs_load_options_set_spec_module, name ? detail::c_str(*name) : nullptr);
    }
    /// PRISM language: builds one model instead of one component per module.
    LoadOptions &set_whole(bool on) { return set(qs_load_options_set_whole, on); }
    /// Reads a turn-based game as an MDP.
    LoadOptions &set_merge_players(bool on) { return set(qs_load_options_set_merge_players, on); }
    /// For .tra: the content of the .lab file, in the place of one beside it.
    LoadOptions &set_lab(std::optional<std::string_view> content) {
        return set_content(qs_load_options_set_lab, content);
    }
    LoadOptions &set_sta(std::optional<std::string_view> content) {
        return set_content(qs_load_options_set_sta, content);
    }

  private:
    template <class Setter, class... Values> LoadOptions &set(Setter setter, Values... values) {
        detail::call(setter, get(), values...);
        return *this;
    }

    template <class Setter>
    LoadOptions &set_content(Setter setter, std::optional<std::string_view> content) {
        if (!content) return set(setter, nullptr, std::size_t{0});
        return set(setter, content->empty() ? "" : content->data(), content->size());
    }
};

/// The models of one file.
struct Loaded {
    /// The system. Only a PRISM-language file has more than one component.
    std::vector<Model> components;
    /// The specification, if the options named its module.
    std::optional<Model> spec;
    Format format;
    /// The names of the given constants that the file took.
    std::vector<std::string> constants;
    std::vector<std::string> warnings;

    /// The components as one model.
    Model compose(Maybe<Budget> budget = {}) const { return qualsim::compose(components, budget); }
};

namespace detail {

template <class Function, class... Arguments>
Loaded loaded(Function function, Arguments... arguments) {
    auto made = make<Handle<qs_loaded, qs_loaded_free>>(function, arguments...);
    qs_loaded *raw = made.get();
    std::optional<Model> spec;
    if (const qs_model *lent = qs_loaded_spec(raw)) spec.emplace(qs_model_clone(lent));
    return {keep(qs_loaded_components(raw), qs_loaded_component_count(raw)), std::move(spec),
            Format(qs_loaded_format(raw)), strings(qs_loaded_constants, raw),
            strings(qs_loaded_warnings, raw)};
}

} // namespace detail

/// Reads a model file. Format, compression and text encoding are told from the content.
inline Loaded load_file(const std::string &path, Maybe<LoadOptions> options = {},
                        Maybe<Budget> budget = {}) {
    return detail::loaded(qs_load_file, detail::c_str(path), options.get(), budget.get());
}

/// The same from memory. `name` stands for the file in messages.
inline Loaded load_memory(const std::string &name, std::string_view content,
                          Maybe<LoadOptions> options = {}, Maybe<Budget> budget = {}) {
    return detail::loaded(qs_load_memory, detail::c_str(name), content.data(), content.size(),
                          options.get(), budget.get());
}

} // namespace qualsim

#endif
