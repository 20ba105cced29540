// qualsim for C++17: a header-only wrapper of qualsim.h. Link with -lqualsim.
// The manual is docs/cpp.md, and qualsim.h documents each call.
//
// Failures throw qualsim::Error. Objects free themselves, in any order, and several threads may
// use one at once. Model, Result and Node are cheap to copy; the other handles only move.
#ifndef QUALSIM_HPP
#define QUALSIM_HPP

#include "qualsim/builder.hpp"
#include "qualsim/certificate.hpp"
#include "qualsim/check.hpp"
#include "qualsim/files.hpp"
#include "qualsim/logic.hpp"
#include "qualsim/properties.hpp"
#include "qualsim/relation.hpp"
#include "qualsim/system.hpp"

namespace qualsim {

/// The version of the linked library, as "major.minor.patch".
inline const char *version() noexcept { return qs_version(); }

} // namespace qualsim

#endif
