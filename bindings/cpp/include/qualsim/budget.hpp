// Limits, cancellation and progress.
#ifndef QUALSIM_BUDGET_HPP
#define QUALSIM_BUDGET_HPP

#include <chrono>
#include <memory>
#include <type_traits>
#include <utility>
#include "handle.hpp"

namespace qualsim {

using Seconds = std::chrono::duration<double>;

/// What the progress callback is told.
struct Progress {
    Phase phase;
    /// How far the phase has come, in its own unit; 0 if it does not count.
    std::uint64_t count;
    Seconds elapsed;
};

/// What the progress callback may answer.
enum class Flow { Continue, Stop };

/// What long calls may spend.
class Budget : public Handle<qs_budget, qs_budget_free> {
  public:
    using Handle::Handle;
    /// No limits.
    Budget() : Handle(detail::make<Handle>(qs_budget_new)) {}

    /// Stops each call this long after it began. `Seconds::max()` removes the limit.
    Budget &set_time_limit(Seconds limit) {
        detail::call(qs_budget_set_time_limit, get(), limit.count());
        return *this;
    }
    /// Stops all calls this long from now.
    Budget &set_deadline(Seconds from_now) {
        detail::call(qs_budget_set_deadline, get(), from_now.count());
        return *this;
    }
    /// Limits the bytes held at once by all that is made under this budget.
    Budget &set_memory_limit(std::uint64_t bytes) {
        detail::call(qs_budget_set_memory_limit, get(), bytes);
        return *this;
    }

    /// Has `callback(const Progress &)` called when work begins and then every 50 ms, on the
    /// calling thread. It returns nothing or a `Flow`. An exception that it throws stops the call,
    /// and reaches the caller.
    template <class Callback> Budget &set_progress(Callback callback) {
        auto owned = std::make_unique<Callback>(std::move(callback));
        detail::call(qs_budget_set_progress, get(), &tell<Callback>, owned.get(), &drop<Callback>);
        static_cast<void>(owned.release());
        return *this;
    }
    Budget &clear_progress() {
        detail::call(qs_budget_set_progress, get(), nullptr, nullptr, nullptr);
        return *this;
    }

    /// Stops running calls, and later ones until `reset`. A signal handler may call it.
    void cancel() noexcept { qs_budget_cancel(get()); }
    bool is_cancelled() const noexcept { return qs_budget_is_cancelled(get()); }
    void reset() noexcept { qs_budget_reset(get()); }

  private:
    template <class Callback> static std::uint32_t
    tell(void *context, qs_phase phase, std::uint64_t count, double seconds) noexcept {
        detail::Call *call = detail::Call::current();
        if (call && call->thrown) return 1;
        try {
            auto &callback = *static_cast<Callback *>(context);
            const Progress progress{Phase(phase), count, Seconds(seconds)};
            if constexpr (std::is_void_v<decltype(callback(progress))>) {
                callback(progress);
                return 0;
            } else {
                return callback(progress) == Flow::Stop;
            }
        } catch (...) {
            if (call) call->thrown = std::current_exception();
            return 1;
        }
    }

    template <class Callback> static void drop(void *context) noexcept {
        delete static_cast<Callback *>(context);
    }
};

} // namespace qualsim

#endif
