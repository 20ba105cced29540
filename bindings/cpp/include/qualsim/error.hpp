// Failures as exceptions.
#ifndef QUALSIM_ERROR_HPP
#define QUALSIM_ERROR_HPP

#include <cstdint>
#include <stdexcept>
#include <string>
#include "enums.hpp"

namespace qualsim {

/// Why a call failed. `what()` names the place and the cause.
class Error : public std::runtime_error {
  public:
    /// Copies what a C error says.
    explicit Error(const qs_error *error)
        : std::runtime_error(qs_error_message(error)), status_(Status(qs_error_status(error))),
          stop_(Stop(qs_error_stop(error))), line_(qs_error_line(error)),
          column_(qs_error_column(error)) {
        if (const char *doubt = qs_error_doubt(error)) doubt_ = doubt;
        if (const char *source = qs_error_source(error)) source_ = source;
    }
    Error(Status status, const std::string &message)
        : std::runtime_error(message), status_(status) {}

    Status status() const noexcept { return status_; }
    /// For `Status::Stopped`, the reason.
    Stop stop() const noexcept { return stop_; }
    /// If a question was refused as doubtful, the name for `Options::allow`. Otherwise empty.
    const std::string &doubt() const noexcept { return doubt_; }
    /// For `Status::Syntax`, the place. What is not known is empty or 0.
    const std::string &source() const noexcept { return source_; }
    std::uint64_t line() const noexcept { return line_; }
    std::uint64_t column() const noexcept { return column_; }

  private:
    Status status_;
    Stop stop_ = Stop::None;
    std::string doubt_, source_;
    std::uint64_t line_ = 0, column_ = 0;
};

} // namespace qualsim

#endif
