// Sends and takes a space's messages, and enforces the limits on their size and backlog.
#include "space.h"

#include <algorithm>
#include <utility>

#include "core/links/link.h"
#include "core/shortage.h"

namespace shmorb {
namespace {

// The reader polls the frame's first cache line. Writing that line last moves it between cores only once.
void CopyFirstLineLast(Frame* frame, const uint8_t* body, size_t size) {
  constexpr size_t kInFirstLine = 64 - sizeof(Frame);
  static_assert(sizeof(Head) >= kInFirstLine);
  std::memcpy(frame->body() + kInFirstLine, body + kInFirstLine, size - kInFirstLine);
  std::memcpy(frame->body(), body, kInFirstLine);
}

}  // namespace

std::unique_ptr<Space> Space::Open(int32_t thread_id, uint32_t copy) {
  std::shared_ptr<Mailbox> mailbox = Directory::Get().Register(thread_id, copy);
  return std::unique_ptr<Space>(mailbox ? new Space(std::move(mailbox)) : nullptr);
}

Space::~Space() {
  mailbox_->doorbell.SetEventLoopWaker(nullptr);
  mailbox_->has_ended = true;
  inbox().Close();
  Directory::Get().Unregister(*mailbox_);
}

uint64_t Space::BacklogBytes() const {
  uint64_t bytes = 0;
  for (Link* link : links_) link->ReadCredit();
  for (const auto& [number, route] : routes_)
    bytes += route->out->calls.bytes() + route->out->replies.bytes();
  return bytes;
}

uint64_t Space::BacklogTo(uint32_t peer) {
  const Route* route = RouteTo(peer);
  if (!route) return 0;
  if (route->peer->link) route->peer->link->ReadCredit();
  return route->out->calls.bytes() + route->out->replies.bytes();
}

const Route* Space::LookUpRoute(uint32_t peer) {
  const auto found = routes_.find(peer);
  const Route* route = found == routes_.end() ? Directory::Get().RouteBetween(mailbox_, peer) : found->second;
  if (!route) return nullptr;
  // If this fails, the directory is asked again next time.
  if (found == routes_.end() && !HadMemoryFor([&] { routes_.emplace(peer, route); })) return route;
  last_peer_ = peer;
  return last_route_ = route;
}

void Space::Watch(uint32_t peer) {
  const Route* route = nullptr;
  WaitForMemoryFor([&] { route = RouteTo(peer); });
  if (!route) mailbox_->Notify(Notice::kSpaceEnded, peer);
  Link* const link = route ? route->peer->link.get() : nullptr;
  if (!link || std::count(links_.begin(), links_.end(), link)) return;
  WaitForMemoryFor([&] { links_.push_back(link); });
  inbox().set_feeder(this);
  link->Attach();
}

void Space::Feed() {
  for (Link* link : links_) link->Poll();
}

// In this order: a link's thread that finds the space awake relies on it to start watching later.
bool Space::FallAsleepInEventLoop() {
  if (!inbox().FallAsleep(Sleep::kInEventLoop)) return false;
  for (Link* link : links_) link->WatchWhileAsleep();
  return true;
}

void Space::Forget(uint32_t peer) {
  const auto is_to_peer = [peer](Link* link) { return link->number() == peer; };
  links_.erase(std::remove_if(links_.begin(), links_.end(), is_to_peer), links_.end());
  if (links_.empty()) inbox().set_feeder(nullptr);
  last_peer_ = 0;
  last_route_ = nullptr;
  DropStaged();
  routes_.erase(peer);
  Directory::Get().Forget(*mailbox_, peer);
}

int32_t Space::SideChannelTo(uint32_t peer) {
  const Route* route = RouteTo(peer);
  if (!route) return kNoReceiver;
  Mailbox& receiver = *route->peer;
  for (int32_t next = receiver.side_channels_taken; route->out->side_channel == kNoSideChannel;) {
    if (next >= receiver.side_channels_open) break;
    if (receiver.side_channels_taken.compare_exchange_weak(next, next + 1)) route->out->side_channel = next;
  }
  return route->out->side_channel;
}

int32_t Space::SideChannelFrom(uint32_t peer) {
  const Route* route = RouteTo(peer);
  return route ? route->in->side_channel.load() : kNoSideChannel;
}

void Space::MarkCancelled(uint32_t peer, uint32_t call, bool is_cancelled) {
  WaitForMemoryFor([&] {
    if (Link* link = LinkTo(peer)) return link->SendMark(call, is_cancelled);
    if (const Route* route = RouteTo(peer)) route->out->cancelled.Mark(call, is_cancelled);
  });
}

Space::Interest Space::InterestIn(uint32_t caller, uint32_t call) {
  const Route* route = RouteTo(caller);
  if (route && route->peer->link) route->peer->link->Poll();
  // A cancelled call stays so when its caller ends.
  if (route && route->in->cancelled.Has(call)) return Interest::kCancelled;
  return !route || route->peer->has_ended ? Interest::kCallerEnded : Interest::kAwaited;
}

Space::Waking Space::AwaitFrame(uint32_t peer, std::chrono::microseconds timeout) {
  const Directory::Parking parking = Directory::Get().Park(*mailbox_, peer);
  if (parking == Directory::Parking::kDeadlock) return Waking::kDeadlock;
  if (parking == Directory::Parking::kParked) {
    for (Link* link : links_) link->WatchWhileAsleep();
    mailbox_->doorbell.Await(timeout);
    inbox().WakeUp();
  }
  return inbox().Peek() ? Waking::kFrame : Waking::kTimeout;
}

Status Space::Admit(const CheckedPib& pib, Parcel* parcel) {
  if (!(parcel->route = RouteTo(pib.envelope().peer))) return Status::kPeerEnded;
  const bool is_reply = pib.envelope().flags & kReply;
  Backlog& backlog =
      *(parcel->backlog = is_reply ? &parcel->route->out->replies : &parcel->route->out->calls);
  const bool is_exempt = pib.envelope().flags & kExempt;
  const uint64_t size = parcel->total_size = pib.total_size();
  Link* const link = parcel->route->peer->link.get();
  const Limits limits = link ? link->Narrow(limits_) : limits_;
  fault_.len = size;
  fault_.expected = limits.message_bytes;
  if (size > (is_exempt ? kLargestMessage : std::min(limits.message_bytes, kLargestMessage))) {
    return Status::kTooLarge;
  }
  if (is_exempt) return Status::kOk;

  parcel->charge = static_cast<uint32_t>(size);
  // A reply is work that has been done, so it is never refused for want of room.
  if (is_reply) return Status::kOk;
  // The reader's counter is on a line that it keeps writing, so it is read only when room seems short.
  if (backlog.sent - backlog.taken_when_last_read + size <= limits.backlog_bytes) return Status::kOk;
  if (link) link->ReadCredit();
  const uint64_t waiting = backlog.bytes();
  backlog.taken_when_last_read = backlog.sent - waiting;
  if (waiting == 0 || waiting + size <= limits.backlog_bytes) return Status::kOk;
  fault_.expected = limits.backlog_bytes;
  return parcel->route->peer->has_ended ? Status::kPeerEnded : Status::kBacklogFull;
}

// The long copies happen here, before any lock is taken.
Status Space::Pack(const CheckedPib& pib, Attachments* attachments, size_t largest_inline, Parcel* parcel) {
  if (const Status status = Admit(pib, parcel); status != Status::kOk) return status;
  if (attachments && !pib.CopyAttachments(attachments, &parcel->blocks)) return Status::kNoMemory;
  if (pib.body_size() <= largest_inline) {
    parcel->inline_size = pib.body_size();
    return Status::kOk;
  }
  BlockPtr body = BlockPool::Get().Allocate(pib.body_size());
  if (!body) return Status::kNoMemory;
  pib.Relocate(mailbox_->number, body->data());
  body->next = parcel->blocks.release();
  parcel->blocks = std::move(body);
  return Status::kOk;
}

void Space::CountSent(const Parcel& parcel) {
  parcel.backlog->sent += parcel.charge;
  ++traffic_.messages_sent;
  traffic_.bytes_sent += parcel.total_size;
  last_sent_bytes_ = parcel.total_size;
  served_one_way_last_ = false;
}

Status Space::SendByLink(const CheckedPib& pib, Attachments* attachments, Link& link) {
  Parcel parcel;
  Status status = Admit(pib, &parcel);
  if (status == Status::kOk) status = link.Send(pib, attachments);
  if (status == Status::kOk) CountSent(parcel);
  return status;
}

Sleep Space::Commit(Frame* frame, Parcel* parcel) {
  frame->charge = parcel->charge;
  frame->blocks = parcel->blocks.release();
  CountSent(*parcel);
  return parcel->route->peer->inbox->Commit(parcel->inline_size);
}

Status Space::Probe(Bytes outbox, size_t head_offset, Attachments* attachments) {
  CheckedPib pib;
  Parcel parcel;
  Status status = pib.Check(outbox, head_offset, attachments, &fault_);
  if (status == Status::kOk) status = Admit(pib, &parcel);
  return status == Status::kOk && parcel.route->peer->has_ended ? Status::kPeerEnded : status;
}

Status Space::Send(Bytes outbox, size_t head_offset, Attachments* attachments) {
  CheckedPib pib;
  Parcel parcel;
  Status status = pib.Check(outbox, head_offset, attachments, &fault_);
  if (status != Status::kOk) return status;
  if (Link* link = LinkTo(pib.envelope().peer)) return SendByLink(pib, attachments, *link);
  status = Pack(pib, attachments, Inbox::kLargestInlineBody, &parcel);
  if (status != Status::kOk) return status;
  if (!staged_.empty()) return SendWithStaged(pib, &parcel);

  // A waiting reader keeps pulling the frame's lines back to its core, so a short one is made here first
  // and then written in one burst.
  uint8_t draft[256];
  const bool is_short = parcel.inline_size != 0 && parcel.inline_size <= sizeof(draft);
  if (is_short) pib.Relocate(mailbox_->number, draft);

  Mailbox& receiver = *parcel.route->peer;
  std::unique_lock lock(receiver.inbox->mutex());
  if (receiver.inbox->closed()) return Status::kPeerEnded;
  Frame* frame = receiver.inbox->Claim(parcel.inline_size);
  if (!frame) return Status::kNoMemory;
  if (is_short) {
    CopyFirstLineLast(frame, draft, parcel.inline_size);
  } else if (parcel.inline_size != 0) {
    pib.Relocate(mailbox_->number, frame->body());
  }
  const Sleep sleep = Commit(frame, &parcel);
  lock.unlock();
  if (sleep != Sleep::kAwake) receiver.doorbell.Ring(sleep);
  return Status::kOk;
}

Status Space::Stage(Bytes outbox, size_t head_offset, Attachments* attachments) {
  CheckedPib pib;
  Parcel parcel;
  Status status = pib.Check(outbox, head_offset, attachments, &fault_);
  if (status == Status::kOk) status = Pack(pib, attachments, 0, &parcel);
  if (status == Status::kOk) staged_.push_back(std::move(parcel));
  return status;
}

// Every inbox stays locked until all are written. So if one receiver reacts by sending to another,
// that message arrives after the one sent here.
Status Space::SendWithStaged(const CheckedPib& pib, Parcel* last) {
  std::vector<Parcel> parcels = std::exchange(staged_, {});
  parcels.push_back(std::move(*last));
  last = &parcels.back();

  std::vector<Inbox*> inboxes;
  for (const Parcel& parcel : parcels) inboxes.push_back(parcel.route->peer->inbox.get());
  // One order for all threads, so that two of these cannot wait on each other.
  std::sort(inboxes.begin(), inboxes.end(), std::less<>());
  if (std::adjacent_find(inboxes.begin(), inboxes.end()) != inboxes.end()) {
    fault_ = {"two messages that go together are for the same space", 0, 0, 0};
    return Status::kBadMessage;
  }
  std::vector<std::unique_lock<std::mutex>> locks;
  for (Inbox* inbox : inboxes) locks.emplace_back(inbox->mutex());
  if (last->route->peer->inbox->closed()) return Status::kPeerEnded;

  std::vector<Frame*> frames;
  for (const Parcel& parcel : parcels) {
    Inbox& inbox = *parcel.route->peer->inbox;
    frames.push_back(inbox.closed() ? nullptr : inbox.Claim(parcel.inline_size));
    if (!frames.back() && !inbox.closed()) return Status::kNoMemory;
  }
  if (last->inline_size != 0) pib.Relocate(mailbox_->number, frames.back()->body());
  std::vector<Sleep> sleeps;
  sleeps.reserve(parcels.size());  // Nothing may fail once the first is committed.
  for (size_t i = 0; i < parcels.size(); ++i) {
    sleeps.push_back(frames[i] ? Commit(frames[i], &parcels[i]) : Sleep::kAwake);
  }
  locks.clear();
  for (size_t i = 0; i < parcels.size(); ++i) parcels[i].route->peer->doorbell.Ring(sleeps[i]);
  return Status::kOk;
}

size_t Space::Take(uint8_t* landing, size_t room) {
  DropTakenBlocks();
  Frame* frame = inbox().Peek();
  if (!frame) return 0;
  const uint64_t received_before = traffic_.bytes_received;

  size_t size = frame->size.load(std::memory_order_relaxed) - sizeof(Frame);
  if (size != 0) {
    std::memcpy(landing, frame->body(), size);
    traffic_.bytes_received += size;
    if (frame->blocks) taken_blocks_.emplace_back();
  } else {
    size = frame->blocks->size;
    std::memcpy(landing, frame->blocks->data(), std::min(size, room));
  }
  lost_blocks_ = false;
  if (frame->blocks) TakeBlocks(frame->blocks);

  Envelope envelope;
  std::memcpy(&envelope, landing, sizeof(envelope));
  if (envelope.flags & kNotice) {
    traffic_.bytes_received -= size;
  } else {
    ++traffic_.messages_received;
    if (Link* link = links_.empty() ? nullptr : LinkTo(envelope.peer))
      link->CountTaken(traffic_.bytes_received - received_before);
  }
  served_one_way_last_ = envelope.call == 0 && !(envelope.flags & (kReply | kExempt));
  last_taken_charge_ = frame->charge;
  if (frame->charge != 0)
    Credit(envelope.peer, frame->charge, envelope.flags & kReply ? &Lane::replies : &Lane::calls);
  inbox().Pop(frame);
  return size;
}

// There is always room for region 0, so the message can be read far enough to be refused.
void Space::TakeBlocks(Block* chain) {
  while (chain) {
    BlockPtr block(chain);
    chain = std::exchange(chain->next, nullptr);
    traffic_.bytes_received += block->size;
    lost_blocks_ = lost_blocks_ || !HadMemoryFor([&] { taken_blocks_.push_back(std::move(block)); });
  }
}

void Space::SetTakenAside() {
  Aside aside{{}, last_taken_charge_, lost_blocks_};
  aside.blocks.reserve(taken_blocks_.capacity());
  aside_.push_back(std::move(aside));
  aside_.back().blocks.swap(taken_blocks_);
}

void Space::BringTakenBack() {
  if (aside_.empty()) return;
  taken_blocks_.swap(aside_.back().blocks);
  last_taken_charge_ = aside_.back().charge;
  lost_blocks_ = aside_.back().lost_blocks;
  aside_.pop_back();
}

uint32_t Space::Withhold(uint32_t sender) {
  Credit(sender, -int64_t{last_taken_charge_});
  return std::exchange(last_taken_charge_, 0);
}

void Space::Credit(uint32_t sender, int64_t bytes, Backlog Lane::* backlog) {
  const Route* route = RouteTo(sender);
  if (!route) return;
  std::atomic<uint64_t>& taken = ((*route->in).*backlog).taken;
  taken.store(taken.load(std::memory_order_relaxed) + bytes, std::memory_order_relaxed);
  if (route->peer->link) route->peer->link->PublishCredit();
}

bool Space::NextIsReply() {
  Frame* frame = inbox().Poll();
  return frame && (frame->envelope().flags & kReply);
}

BlockPtr* Space::TakenBlock(size_t region) {
  return region < taken_blocks_.size() && taken_blocks_[region] ? &taken_blocks_[region] : nullptr;
}

}  // namespace shmorb
