// Joins one space to a space in another process, which has a mailbox and a number here as a thread would.
// Messages go through two rings in shared memory, or failing that through the socket. The space's own thread
// reads and writes the rings. The link's thread sleeps on the socket, and stands in whenever the space is
// asleep or busy: it wakes the space, sends what did not fit, and notices the peer's end.
#pragma once

#include <condition_variable>
#include <deque>
#include <optional>

#include "handshake.h"
#include "record-reader.h"
#include "ring.h"

namespace shmorb {

class Link {
 public:
  struct Details {
    int32_t pid = 0;
    int32_t thread_id = 0;
    uint32_t listener = 0;
    bool is_open = false;
    bool shares_memory = false;
    std::string fault;  // Completes "The peer ...".
  };

  // Returns the peer's number, or 0 if the owner has ended or memory is short. The owner gets a notice when
  // the link ends. `before_start` runs ahead of anything that the link may put in the owner's inbox.
  // With `is_lifeline`, this process is killed if the peer goes.
  static uint32_t Open(const std::shared_ptr<Mailbox>& owner, std::unique_ptr<os::Socket> socket,
                       LinkTerms terms, bool is_lifeline, const std::function<void(Link&)>& before_start);

  Link(std::shared_ptr<Mailbox> owner, const Route& route, std::unique_ptr<os::Socket> socket,
       LinkTerms terms, bool is_lifeline);

  uint32_t number() const { return number_; }
  // Lives as long as the link. A listener counts its links by this.
  std::shared_ptr<void> token;

  // The rest is for the owner's thread.
  Details details();
  // Null without shared memory. The bytes live as long as the pointer does.
  std::shared_ptr<uint8_t> board() const;
  // The narrower of these and the peer's.
  Limits Narrow(Limits own) const;

  // Sends all of the message, now or later, or none. It never waits for the peer.
  Status Send(const CheckedPib& pib, Attachments* attachments);
  void SendMark(uint32_t call, bool is_cancelled);
  // Brings the route's count of what the peer has taken up to date.
  void ReadCredit();
  // Tells the peer what has been taken here.
  void PublishCredit();
  void CountTaken(uint64_t bytes);

  // Moves what has come into the owner's inbox.
  void Poll() {
    if (shares_memory_.load(std::memory_order_acquire) && in_ring_->HasBytes()) Drain(false);
  }
  // From now on the owner polls while it is awake, and calls WatchWhileAsleep() once it has fallen asleep.
  void Attach() { is_attached_ = true; }
  void WatchWhileAsleep();

  // For any thread. Ends the link once what is queued has gone, or at once with a fault.
  void Close(std::string fault = {});
  // For a process that is about to exit: returns when the queue is empty, or has stopped moving.
  void AwaitFlush();

 private:
  void Run();
  bool Start();
  bool ReadSocket();
  void Drain(bool even_if_full);
  void End();

  Status Write(const Bytes* pieces, size_t count, bool is_exempt);
  void WriteRecord(Record record);
  // These two need `send_mutex_`.
  void Flush();
  void Wake();

  const std::shared_ptr<Mailbox> owner_;
  const uint32_t number_;
  const std::shared_ptr<Lane> in_, out_;
  const LinkTerms terms_;
  const bool is_lifeline_;
  const int32_t pid_;

  // Set by the handshake, before `is_open_` and `shares_memory_` are.
  std::shared_ptr<os::SharedMemory> memory_;
  std::optional<RingWriter> out_ring_;
  std::optional<RingReader> in_ring_;
  Limits peer_limits_;
  int32_t peer_thread_id_ = 0;
  std::atomic<bool> is_open_{false}, shares_memory_{false};
  std::atomic<bool> is_attached_{false}, is_closing_{false}, has_fault_{false}, is_credit_due_{false};

  // Whoever needs both takes `receive_mutex_` first.
  std::mutex receive_mutex_;
  RecordReader reader_;
  bool has_stopped_reading_ = false;

  std::mutex send_mutex_;
  std::unique_ptr<os::Socket> socket_;  // Null once the link has ended.
  std::string fault_;
  struct Queued {
    BlockPtr block;
    uint64_t exempt_bytes;
  };
  std::deque<Queued> queue_;
  size_t sent_of_first_ = 0;
  uint64_t flushed_bytes_ = 0;
  uint64_t exempt_bytes_queued_ = 0;
  std::condition_variable flushed_;
};

}  // namespace shmorb
