// Re-checking certificates.
#ifndef QUALSIM_CERTIFICATE_HPP
#define QUALSIM_CERTIFICATE_HPP

#include <string>
#include <string_view>
#include "model.hpp"

namespace qualsim {

/// What a certificate claims, and whether it proves it.
class [[nodiscard]] Verification : public Handle<qs_verification, qs_verification_free> {
  public:
    using Handle::Handle;

    bool is_valid() const noexcept { return qs_verification_is_valid(get()); }
    /// The verdict that the certificate claims, valid or not.
    Verdict claimed_verdict() const noexcept {
        return Verdict(qs_verification_claimed_verdict(get()));
    }
    /// The claimed verdict and its settings, as a sentence.
    std::string claim() const { return detail::or_empty(qs_verification_claim(get())); }
    /// The first obligation that the certificate breaks, or "".
    std::string broken_obligation() const {
        return detail::or_empty(qs_verification_broken_obligation(get()));
    }
    /// They come from the certificate, so see that they are the ones you care about.
    Settings settings() const { return detail::settings(qs_verification_settings, get()); }
    bool is_about_equivalence() const {
        return detail::equivalent(qs_verification_settings, get());
    }
    Preservation preservation() const {
        return detail::preservation(qs_verification_settings, get());
    }
    /// For stochastic games, the players who counted as Player 1, sorted.
    std::vector<std::string> player1() const {
        return detail::player1(qs_verification_settings, get());
    }
    /// The names that were hidden, sorted.
    std::vector<std::string> hidden() const {
        return detail::hidden(qs_verification_settings, get());
    }
};

/// Re-checks a certificate against the models, under the settings that it records.
inline Verification verify_file(const std::string &path, Span<Model> components, const Model &spec,
                                Maybe<Budget> budget = {}) {
    return detail::make<Verification>(qs_verify_file, detail::c_str(path),
                                      detail::handles(components).data(), components.size(),
                                      spec.get(), budget.get());
}

/// The same from memory. `name` stands for the file in messages.
inline Verification verify_memory(const std::string &name, std::string_view content,
                                  Span<Model> components, const Model &spec,
                                  Maybe<Budget> budget = {}) {
    return detail::make<Verification>(qs_verify_memory, detail::c_str(name), content.data(),
                                      content.size(), detail::handles(components).data(),
                                      components.size(), spec.get(), budget.get());
}

} // namespace qualsim

#endif
