// Opens a link, runs its thread, and ends it. link-sending.cc has the rest.
#include "link.h"

#include <utility>

#include "core/shortage.h"
#include "core/spaces/directory.h"

namespace shmorb {
namespace {

// A closing link gives up on a peer that has taken nothing for this long.
constexpr int kLingerMillis = 2000;

}  // namespace

uint32_t Link::Open(const std::shared_ptr<Mailbox>& owner, std::unique_ptr<os::Socket> socket,
                    LinkTerms terms, bool is_lifeline, const std::function<void(Link&)>& before_start) {
  std::shared_ptr<Mailbox> peer;
  std::shared_ptr<Link> link;
  HadMemoryFor([&] {
    if (!(peer = Directory::Get().Register(kNoThread, 0))) return;
    peer->inbox->Close();
    link = Directory::Get().Join(owner, *peer, [&](const Route& route) {
      return std::make_shared<Link>(owner, route, std::move(socket), terms, is_lifeline);
    });
  });
  if (!link) {
    if (peer) Directory::Get().Unregister(*peer);
    return 0;
  }
  before_start(*link);
  const auto run = [link, peer] {
    if (!HadMemoryFor([&] { link->Run(); })) link->Close("needs more memory than there is");
    link->End();
    Directory::Get().Unregister(*peer);
  };
  bool has_started = false;
  HadMemoryFor([&] { has_started = os::StartThread(run); });
  if (!has_started) {
    link->Close("needs a thread, and none could be started");
    link->End();
    Directory::Get().Unregister(*peer);
  }
  return peer->number;
}

Link::Link(std::shared_ptr<Mailbox> owner, const Route& route, std::unique_ptr<os::Socket> socket,
           LinkTerms terms, bool is_lifeline)
    : owner_(std::move(owner)),
      number_(route.peer->number),
      in_(route.in),
      out_(route.out),
      terms_(terms),
      is_lifeline_(is_lifeline),
      pid_(socket->peer().pid),
      reader_(owner_.get(), number_, route, terms.limits),
      socket_(std::move(socket)) {}

Link::Details Link::details() {
  std::lock_guard lock(send_mutex_);
  return {pid_, peer_thread_id_, terms_.listener, is_open_, shares_memory_, fault_};
}

std::shared_ptr<uint8_t> Link::board() const {
  if (!shares_memory_) return nullptr;
  return {memory_, reinterpret_cast<LinkMemory*>(memory_->data())->board};
}

bool Link::Start() {
  Agreement agreement = ShakeHands(*socket_, terms_, is_closing_);
  if (!agreement.is_reached) {
    // A peer that only left is not a close by this side: a child whose parent has gone must end.
    if (!agreement.fault.empty()) Close(std::move(agreement.fault));
    return false;
  }
  std::lock_guard lock(send_mutex_);
  peer_limits_ = agreement.peer_limits;
  peer_thread_id_ = agreement.peer_thread_id;
  if ((memory_ = std::move(agreement.memory))) {
    auto* memory = reinterpret_cast<LinkMemory*>(memory_->data());
    const int own = terms_.is_host ? 0 : 1;
    out_ring_.emplace(&memory->words[own], memory->rings[own]);
    in_ring_.emplace(&memory->words[1 - own], memory->rings[1 - own]);
    shares_memory_ = true;
  }
  is_open_ = true;
  return true;
}

void Link::Run() {
  if (!Start()) return;
  auto last_progress = std::chrono::steady_clock::now();
  for (uint64_t flushed = 0; !has_fault_;) {
    const bool is_peer_there = ReadSocket();
    // What a peer wrote before it died is still in the ring.
    if (shares_memory_) Drain(!is_peer_there);
    if (!is_peer_there) return;
    if (!is_attached_ || owner_->inbox->undisturbed_sleep() != Sleep::kAwake) WatchWhileAsleep();
    if (is_credit_due_.exchange(false)) {
      WriteRecord({RecordKind::kCredit, 0, in_->calls.taken});
      WriteRecord({RecordKind::kCredit, 1, in_->replies.taken});
    }

    std::unique_lock lock(send_mutex_);
    Flush();
    const bool has_queue = !queue_.empty();
    const auto now = std::chrono::steady_clock::now();
    if (std::exchange(flushed, flushed_bytes_) != flushed_bytes_ || !is_closing_) last_progress = now;
    lock.unlock();
    if (is_closing_ && (!has_queue || now - last_progress >= std::chrono::milliseconds(kLingerMillis)))
      return;
    socket_->Wait(shares_memory_ || !reader_.IsFull(), has_queue && !shares_memory_,
                  is_closing_ ? kLingerMillis : os::Socket::kForever);
  }
}

// False once the peer has gone. With shared memory, the bytes are only there to wake this thread.
bool Link::ReadSocket() {
  uint8_t bytes[32 << 10];
  for (int rounds = 0; rounds < 64 && (shares_memory_ || !reader_.IsFull()); ++rounds) {
    const ptrdiff_t count = socket_->Read(bytes, sizeof(bytes));
    if (count <= 0 || shares_memory_) return count != os::Socket::kClosed;
    reader_.Feed(bytes, count, true);
    if (reader_.fault()) {
      Close(reader_.fault());
      break;
    }
  }
  return true;
}

void Link::Drain(bool even_if_full) {
  std::lock_guard lock(receive_mutex_);
  if (has_stopped_reading_) return;
  const bool is_sound = in_ring_->Drain(
      [&](const uint8_t* bytes, size_t size) { return reader_.Feed(bytes, size, even_if_full); });
  if (!is_sound || reader_.fault()) {
    has_stopped_reading_ = true;
    Close(is_sound ? reader_.fault() : "has changed a ring's position to an impossible one");
  } else if (TakeFlag(in_ring_->words().writer_waits)) {
    std::lock_guard send_lock(send_mutex_);
    Wake();
  }
}

void Link::WatchWhileAsleep() {
  if (!shares_memory_) return;
  in_ring_->words().reader_sleeps = 1;
  Poll();
}

void Link::CountTaken(uint64_t bytes) {
  if (!reader_.CountTaken(bytes)) return;
  std::lock_guard lock(send_mutex_);
  if (socket_) socket_->Interrupt();
}

void Link::Close(std::string fault) {
  std::lock_guard lock(send_mutex_);
  if (!socket_) return;
  if (fault_.empty()) fault_ = std::move(fault);
  has_fault_ = !fault_.empty();
  is_closing_ = true;
  socket_->Interrupt();
}

// Nothing reaches the inbox after this, so the notice of the end is the last word.
void Link::End() {
  if (is_lifeline_ && (!is_closing_ || has_fault_)) os::KillThisProcess();
  std::lock_guard receive_lock(receive_mutex_);
  std::lock_guard send_lock(send_mutex_);
  has_stopped_reading_ = true;
  socket_ = nullptr;
  queue_.clear();
  flushed_.notify_all();
}

}  // namespace shmorb
