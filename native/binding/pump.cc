// Delivers a space's messages to JavaScript from libuv callbacks.
#include "pump.h"

#include <algorithm>
#include <utility>

#include "event-loop.h"

namespace shmorb {
namespace {

// How long timers and sockets wait behind a flood. A turn of the loop costs under 1% of this.
constexpr std::chrono::nanoseconds kSlice = std::chrono::microseconds(400);
// Has to outlast the waking of a core, or two sleeping threads never get back to spinning.
constexpr std::chrono::nanoseconds kUsualSpin = std::chrono::microseconds(100);
constexpr std::chrono::nanoseconds kSpinPerByte{8};
// Nobody waits for a one-way call, so only the gaps within a burst are worth a spin.
constexpr std::chrono::nanoseconds kSpinAfterOneWay = std::chrono::microseconds(4);
// Long enough to keep blocks warm between bursts: mapping one again costs far more than a call.
constexpr std::chrono::milliseconds kTrimInterval = std::chrono::seconds(5);
// A terminated thread that takes longer than this to exit is waiting for I/O, which may never end.
constexpr std::chrono::milliseconds kUsualExit{50};

template <typename Handle>
uv_handle_t* AsHandle(Handle* handle) {
  return reinterpret_cast<uv_handle_t*>(handle);
}

template <typename Handle>
Pump* OwnerOf(Handle* handle) {
  return static_cast<Pump*>(handle->data);
}

}  // namespace

Pump::Pump(napi_env env, Space* space, const Demand* demand, napi_value on_messages, napi_value on_alarm)
    : env_(env), space_(space), demand_(demand), has_real_libuv_(HasRealLibuv(env)) {
  napi_create_reference(env, on_messages, 1, &on_messages_);
  napi_create_reference(env, on_alarm, 1, &on_alarm_);
  uv_loop_t* loop = nullptr;
  napi_get_uv_event_loop(env, &loop);
  uv_async_init(loop, &doorbell_, [](uv_async_t* handle) { OwnerOf(handle)->Turn(); });
  uv_idle_init(loop, &next_turn_);
  uv_timer_init(loop, &trim_timer_);
  uv_timer_init(loop, &alarm_);
  if (has_real_libuv_) uv_prepare_init(loop, &before_sleep_);
  for (uv_handle_t* handle : Handles()) {
    if (!handle) continue;
    handle->data = this;
    uv_unref(handle);
    ++open_handles_;
  }
  if (space->mailbox().thread_id != 0 && has_real_libuv_) {
    uv_prepare_start(&before_sleep_, [](uv_prepare_t* handle) { OwnerOf(handle)->NoticeTermination(); });
  }
  space->mailbox().doorbell.SetEventLoopWaker([this] { uv_async_send(&doorbell_); });
}

std::array<uv_handle_t*, 5> Pump::Handles() {
  return {AsHandle(&doorbell_), AsHandle(&next_turn_), AsHandle(&trim_timer_), AsHandle(&alarm_),
          has_real_libuv_ ? AsHandle(&before_sleep_) : nullptr};
}

void Pump::LeaveSleep(bool is_in_turn) {
  if (on_closed_ || is_terminated_) return;
  holds_loop_ = true;
  space_->inbox().WakeUp();
  uv_ref(AsHandle(&doorbell_));
  // Deno never runs an idle handle. The doorbell does the same job, for two system calls more.
  if (has_real_libuv_) {
    uv_idle_start(&next_turn_, [](uv_idle_t* handle) { OwnerOf(handle)->Turn(); });
  } else if (!is_in_turn) {
    uv_async_send(&doorbell_);
  }
}

void Pump::Turn() {
  if (is_terminated_) return;
  if (OutlivesItsSpace()) {
    is_terminated_ = true;
    return uv_unref(AsHandle(&doorbell_));
  }
  if (!holds_loop_) LeaveSleep(true);
  // An inbox that other threads keep full must not starve the links.
  space_->Feed();
  slice_end_ = Clock::now() + kSlice;
  do {
    spun_in_vain_ = false;
    if (!RunJavaScript(on_messages_)) break;
    if (spun_in_vain_ && !demand_->deferred_work && space_->FallAsleepInEventLoop()) {
      holds_loop_ = false;
      uv_idle_stop(&next_turn_);
      space_->DropTakenBlocks();
      break;
    }
    // Deno and Bun run no microtasks after a callback, so there src/transport/inbox.ts makes this loop.
  } while (has_real_libuv_ && !SliceIsOver());
  ScheduleTrim();
  if (holds_loop_ && !has_real_libuv_ && !on_closed_) uv_async_send(&doorbell_);

  if (demand_->holds > 0 || demand_->awaited_replies > 0 || demand_->deferred_work) return;
  holds_loop_ = false;
  uv_unref(AsHandle(&doorbell_));
}

bool Pump::Spin() {
  Inbox& inbox = space_->inbox();
  Spinner& spinner = demand_->awaited_replies > 0 ? reply_spinner_ : call_spinner_;
  spun_in_vain_ = !inbox.Poll() && !spinner.Await(inbox, SpinBudget());
  return !spun_in_vain_;
}

Space::Waking Pump::AwaitFrame(uint32_t peer, std::chrono::microseconds timeout) {
  Wake();
  Inbox& inbox = space_->inbox();
  // A long wait calls this again after each timeout, and only the first call is worth a spin.
  const bool may_spin = !std::exchange(block_timed_out_, false);
  const auto budget = std::min<std::chrono::nanoseconds>(SpinBudget(), timeout);
  space_->Feed();
  if (inbox.Peek() || (may_spin && reply_spinner_.Await(inbox, budget))) return Space::Waking::kFrame;
  const Space::Waking waking = space_->AwaitFrame(peer, timeout);
  block_timed_out_ = waking == Space::Waking::kTimeout;
  return waking;
}

// A peer takes time in proportion to what it was sent, so a large message earns a longer wait.
std::chrono::nanoseconds Pump::SpinBudget() const {
  if (space_->served_one_way_last() && demand_->awaited_replies == 0)
    return std::min(spin_limit_, kSpinAfterOneWay);
  const std::chrono::nanoseconds usual = std::max(kUsualSpin, spin_limit_ / 10);
  return std::min(spin_limit_, usual + kSpinPerByte * static_cast<int64_t>(space_->last_sent_bytes()));
}

// Each callback ends with the tick and microtask queues drained, so that code which awaited a reply
// has made its next call before the pump waits again.
bool Pump::RunJavaScript(napi_ref function) {
  napi_handle_scope scope;
  if (napi_open_handle_scope(env_, &scope) != napi_ok) return false;
  // Deno needs a place for the result.
  napi_value callback, resource, result, error;
  // A fresh resource, because AsyncLocalStorage keeps its values there.
  const bool ran = napi_get_reference_value(env_, function, &callback) == napi_ok &&
                   napi_create_object(env_, &resource) == napi_ok &&
                   napi_make_callback(env_, nullptr, resource, callback, 0, nullptr, &result) == napi_ok;
  bool threw = false;
  if (!ran && napi_is_exception_pending(env_, &threw) == napi_ok && threw &&
      napi_get_and_clear_last_exception(env_, &error) == napi_ok) {
    // From a user's process.nextTick() callback. It does nothing in a thread that is being terminated.
    napi_fatal_exception(env_, error);
  }
  napi_close_handle_scope(env_, scope);
  return ran;
}

void Pump::SetAlarm(uint64_t millis) {
  if (on_closed_ || is_terminated_) return;
  const auto ring = [](uv_timer_t* timer) { OwnerOf(timer)->RunJavaScript(OwnerOf(timer)->on_alarm_); };
  if (has_real_libuv_) uv_update_time(alarm_.loop);
  uv_timer_start(&alarm_, ring, millis, 0);
}

// Node keeps a terminated worker's event loop running until its I/O has finished, and only then calls
// cleanup hooks. No event announces that state, but Node-API refuses whatever might run JavaScript.
void Pump::NoticeTermination() {
  napi_handle_scope scope;
  if (napi_open_handle_scope(env_, &scope) != napi_ok) return;
  napi_value value;
  bool answer = false;
  is_terminated_ = napi_get_null(env_, &value) == napi_ok &&
                   napi_strict_equals(env_, value, value, &answer) != napi_ok &&
                   napi_is_exception_pending(env_, &answer) == napi_ok && !answer;
  napi_close_handle_scope(env_, scope);
  if (!is_terminated_) return;
  uv_prepare_stop(&before_sleep_);
  uv_idle_stop(&next_turn_);
  const auto stop = [](uv_timer_t* timer) {
    if (timer->loop->active_reqs.count != 0) Directory::Get().Stop(OwnerOf(timer)->space_->mailbox().number);
  };
  uv_timer_start(&alarm_, stop, kUsualExit.count(), kUsualExit.count());
}

// Blocks in use count too: a string's block comes back in a collection, which wakes no pump.
void Pump::ScheduleTrim() {
  if (on_closed_ || uv_is_active(AsHandle(&trim_timer_))) return;
  if (BlockPool::Get().cached_bytes() == 0 && BlockPool::Get().blocks_in_use() == 0) return;
  const auto trim = [](uv_timer_t* timer) {
    // Every thread has this timer, but the shared pool must be trimmed only once an interval.
    static std::atomic<Clock::time_point> last_trim{};
    if (Clock::now() - last_trim.load() > kTrimInterval * 9 / 10) {
      last_trim = Clock::now();
      BlockPool::Get().Trim();
    }
    OwnerOf(timer)->ScheduleTrim();
  };
  uv_timer_start(&trim_timer_, trim, kTrimInterval.count(), 0);
}

void Pump::Close(std::function<void()> done) {
  on_closed_ = std::move(done);
  space_->mailbox().doorbell.SetEventLoopWaker(nullptr);
  napi_delete_reference(env_, on_messages_);
  napi_delete_reference(env_, on_alarm_);
  for (uv_handle_t* handle : Handles()) {
    if (!handle) continue;
    uv_close(handle, [](uv_handle_t* closed) {
      Pump* pump = OwnerOf(closed);
      if (--pump->open_handles_ != 0) return;
      const std::function<void()> on_closed = std::move(pump->on_closed_);
      on_closed();
    });
  }
}

}  // namespace shmorb
