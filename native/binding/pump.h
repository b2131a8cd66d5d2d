// Joins a space's inbox to its thread's event loop: runs JavaScript while messages come, spins a
// little when they stop, and then sleeps until the doorbell rings.
#pragma once

#include <node_api.h>
#include <uv.h>

#include <array>
#include <functional>

#include "core/queue/spinner.h"
#include "core/spaces/space.h"

namespace shmorb {

// Words that JavaScript writes and the pump reads, which saves a native call for each change.
struct Demand {
  int32_t holds;            // Reasons to keep the thread alive.
  int32_t awaited_replies;  // These keep it alive too, and mean that a message is due.
  int32_t deferred_work;    // JavaScript has something to do even if the inbox is empty.
};

class Pump {
 public:
  // Borrows `space` and `demand`, which the port owns.
  Pump(napi_env env, Space* space, const Demand* demand, napi_value on_messages, napi_value on_alarm);

  // Makes the event loop take a turn here before it sleeps, and look at the demand again.
  void Wake() {
    if (!holds_loop_) LeaveSleep(false);
  }
  // True if a frame is waiting, or comes soon. JavaScript calls this first in each callback, so that the
  // cost of entering it is paid while the peer is still at work.
  bool Spin();
  // Waits for a frame without going back to the event loop. `peer` owes this space a reply.
  Space::Waking AwaitFrame(uint32_t peer, std::chrono::microseconds timeout);
  bool SliceIsOver() const { return Clock::now() >= slice_end_; }
  // Whether JavaScript may look for another message, after a turn that has not used up its slice.
  bool MayGoOn() const { return holds_loop_ && !spun_in_vain_ && !SliceIsOver(); }
  // Deno's terminate() lets running code go on. Such a thread must neither take nor send another message.
  bool OutlivesItsSpace() const { return !has_real_libuv_ && space_->mailbox().has_ended; }
  bool has_real_libuv() const { return has_real_libuv_; }
  void set_spin_limit(std::chrono::nanoseconds limit) { spin_limit_ = limit; }
  // Calls `on_alarm` after `millis`, replacing any earlier alarm. It does not keep the thread alive.
  void SetAlarm(uint64_t millis);

  // The pump may be destroyed in `done`, and no sooner.
  void Close(std::function<void()> done);

 private:
  void LeaveSleep(bool is_in_turn);
  void Turn();
  std::chrono::nanoseconds SpinBudget() const;
  bool RunJavaScript(napi_ref function);
  void NoticeTermination();
  void ScheduleTrim();
  std::array<uv_handle_t*, 5> Handles();

  napi_env env_;
  Space* space_;
  const Demand* demand_;
  const bool has_real_libuv_;
  napi_ref on_messages_ = nullptr;
  napi_ref on_alarm_ = nullptr;

  uv_async_t doorbell_;
  uv_idle_t next_turn_;
  uv_timer_t trim_timer_;
  uv_timer_t alarm_;
  uv_prepare_t before_sleep_;
  size_t open_handles_ = 0;
  std::function<void()> on_closed_;

  bool holds_loop_ = false;     // Another turn is due, and the loop cannot end before it.
  bool is_terminated_ = false;  // The thread runs no more JavaScript.
  bool spun_in_vain_ = false;
  bool block_timed_out_ = false;
  Clock::time_point slice_end_;
  std::chrono::nanoseconds spin_limit_{0};
  // Replies and new calls come with different delays, so each has its own history of failed spins.
  Spinner reply_spinner_;
  Spinner call_spinner_;
};

}  // namespace shmorb
