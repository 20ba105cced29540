// Ownership of C handles, and the one way in which C is called.
#ifndef QUALSIM_HANDLE_HPP
#define QUALSIM_HANDLE_HPP

#include <exception>
#include <memory>
#include <string>
#include <utility>
#include <vector>
#include "error.hpp"
#include "indices.hpp"
#include "span.hpp"

namespace qualsim {

/// Owns a C handle.
template <class Raw, void (*Free)(Raw *)> class Handle {
  public:
    using RawType = Raw;

    /// Takes over a handle from the C API.
    explicit Handle(Raw *owned) noexcept : raw_(owned) {}
    /// The handle, for calls to the C API. It is null after a move.
    Raw *get() const noexcept { return raw_.get(); }
    /// Gives the handle up to the caller.
    Raw *release() noexcept { return raw_.release(); }

  private:
    struct Deleter {
        void operator()(Raw *raw) const noexcept { Free(raw); }
    };
    std::unique_ptr<Raw, Deleter> raw_;
};

/// A parameter that takes options or a budget, or `{}` for the defaults.
template <class Wrapper> class Maybe {
  public:
    Maybe() = default;
    Maybe(const Wrapper &wrapper) : raw_(wrapper.get()) {
        // To C, NULL would mean the defaults.
        if (!raw_) throw Error(Status::Invalid, "the options or the budget were moved from");
    }
    const typename Wrapper::RawType *get() const noexcept { return raw_; }

  private:
    const typename Wrapper::RawType *raw_ = nullptr;
};

namespace detail {

/// One C call in progress. It carries the exception of a callback across the C frames.
class Call {
  public:
    Call() noexcept : outer_(std::exchange(current(), this)) {}
    Call(const Call &) = delete;
    Call &operator=(const Call &) = delete;
    ~Call() {
        current() = outer_;
        qs_error_free(error);
    }

    /// The innermost call on this thread.
    static Call *&current() noexcept {
        static thread_local Call *call = nullptr;
        return call;
    }

    void finish(qs_status status) const {
        if (thrown) std::rethrow_exception(thrown);
        if (status == QS_OK) return;
        throw error ? Error(error) : Error(Status(status), "the call failed");
    }

    qs_error *error = nullptr;
    std::exception_ptr thrown;

  private:
    Call *outer_;
};

template <class Function, class... Arguments> void call(Function function, Arguments... arguments) {
    Call call;
    call.finish(function(arguments..., &call.error));
}

/// Calls a function whose output is a value.
template <class T, class Function, class... Arguments>
T value(Function function, Arguments... arguments) {
    T out{};
    call(function, arguments..., &out);
    return out;
}

/// Calls a function whose output is a handle.
template <class Wrapper, class Function, class... Arguments>
Wrapper make(Function function, Arguments... arguments) {
    Call call;
    typename Wrapper::RawType *raw = nullptr;
    qs_status status = function(arguments..., &raw, &call.error);
    // A call can succeed although its callback threw.
    Wrapper made(raw);
    call.finish(status);
    return made;
}

template <class Function, class... Arguments>
std::string text(Function function, Arguments... arguments) {
    auto made = make<Handle<qs_text, qs_text_free>>(function, arguments...);
    return std::string(qs_text_data(made.get()), qs_text_size(made.get()));
}

using Indices = Handle<qs_indices, qs_indices_free>;

inline std::vector<std::uint32_t> to_vector(const Indices &indices) {
    const std::uint32_t *data = qs_indices_data(indices.get());
    return std::vector<std::uint32_t>(data, data + qs_indices_size(indices.get()));
}

/// Calls a getter that lends an array.
template <class T, class Raw> Span<T> lent(const T *(*getter)(const Raw *, size_t *), Raw *raw) {
    std::size_t count = 0;
    const T *data = getter(raw, &count);
    return Span<T>(data, count);
}

template <class Getter, class Raw> std::vector<std::string> strings(Getter getter, Raw *raw) {
    auto all = lent(getter, raw);
    return std::vector<std::string>(all.begin(), all.end());
}

inline std::string or_empty(const char *text) { return text ? text : ""; }

/// C would cut the string short at a NUL.
inline const char *c_str(const std::string &text) {
    if (text.find('\0') != std::string::npos) throw Error(Status::Invalid, "a string contains NUL");
    return text.c_str();
}

inline std::vector<const char *> c_strs(const std::vector<std::string> &texts) {
    std::vector<const char *> pointers;
    pointers.reserve(texts.size());
    for (const auto &text : texts) pointers.push_back(c_str(text));
    return pointers;
}

template <class Enum> std::uint32_t code(Enum value) { return static_cast<std::uint32_t>(value); }

} // namespace detail

} // namespace qualsim

#endif
