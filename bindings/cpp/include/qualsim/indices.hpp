// The indices of qualsim.h, and its reserved names.
#ifndef QUALSIM_INDICES_HPP
#define QUALSIM_INDICES_HPP

#include <cstdint>
#include <qualsim.h>

namespace qualsim {

/// Indices, counted from 0 within one model.
using StateId = std::uint32_t;
using ChoiceId = std::uint32_t;
using ActionId = std::uint32_t;
using PropositionId = std::uint32_t;
using PlayerId = std::uint32_t;

/// The action of choices that have none.
inline constexpr ActionId unnamed_action = QS_UNNAMED_ACTION;
/// The names that the form with explicit turns uses.
inline constexpr const char *turn_proposition = QS_TURN_PROPOSITION;
inline constexpr const char *chance_action = QS_CHANCE_ACTION;

} // namespace qualsim

#endif
