// Declares one thread's end of the transport, which sends to any inbox and takes from its own.
// Only that thread may use it.
#pragma once

#include <vector>

#include "core/message/pib.h"
#include "directory.h"

namespace shmorb {

struct Traffic {
  uint64_t messages_sent = 0;
  uint64_t messages_received = 0;
  uint64_t bytes_sent = 0;
  uint64_t bytes_received = 0;
};

class Space final : public Feeder {
 public:
  // Null when memory is short.
  static std::unique_ptr<Space> Open(int32_t thread_id, uint32_t copy = 0);
  ~Space();

  Mailbox& mailbox() { return *mailbox_; }
  Inbox& inbox() { return *mailbox_->inbox; }
  const Traffic& traffic() const { return traffic_; }
  const Fault& fault() const { return fault_; }
  void set_limits(Limits limits) { limits_ = limits; }
  Limits limits() const { return limits_; }
  const std::shared_ptr<Mailbox>& shared_mailbox() const { return mailbox_; }
  uint64_t BacklogBytes() const;
  uint64_t BacklogTo(uint32_t peer);
  // The last message either way was a call from a peer that does not wait for it.
  bool served_one_way_last() const { return served_one_way_last_; }
  uint64_t last_sent_bytes() const { return last_sent_bytes_; }

  // Asks for a notice when the peer ends. The notice comes even if the peer has ended already.
  void Watch(uint32_t peer);
  // Lets go of a peer whose end has been noticed.
  void Forget(uint32_t peer);

  // Null unless the peer is in another process. The space has it until Forget().
  Link* LinkTo(uint32_t peer) {
    const Route* route = RouteTo(peer);
    return route ? route->peer->link.get() : nullptr;
  }
  const std::vector<Link*>& links() const { return links_; }
  // Moves what other processes have sent into the inbox.
  void Feed() override;
  // False, and still awake, if a frame is waiting.
  bool FallAsleepInEventLoop();

  // The number of this space's side channel to the peer, kNoSideChannel if none is free, or kNoReceiver.
  int32_t SideChannelTo(uint32_t peer);
  int32_t SideChannelFrom(uint32_t peer);

  // The caller marks a call when it gives up on it, and clears the mark once the reply has come.
  void MarkCancelled(uint32_t peer, uint32_t call, bool is_cancelled);
  enum class Interest { kAwaited, kCancelled, kCallerEnded };
  Interest InterestIn(uint32_t caller, uint32_t call);

  enum class Waking { kFrame, kTimeout, kDeadlock };
  // Sleeps outside the event loop until any frame comes. `peer` owes this space a reply.
  Waking AwaitFrame(uint32_t peer, std::chrono::microseconds timeout);

  // Probe(), Stage() and Send() only borrow the outbox and the attachments: the caller may reuse both.

  // Returns the status that Send() would, unless memory ran short, and sends nothing.
  Status Probe(Bytes outbox, size_t head_offset, Attachments* attachments);
  // Holds a message back, to go with the next Send(): either all are committed, these first, or none.
  // One for a space that has ended is dropped. No two of them may be for the same space.
  Status Stage(Bytes outbox, size_t head_offset, Attachments* attachments);
  void DropStaged() { staged_.clear(); }
  // Checks, copies, relocates and commits a message. On any other status than kOk, nothing is sent;
  // nor if it throws std::bad_alloc, as may any member that makes the first route to a peer.
  Status Send(Bytes outbox, size_t head_offset, Attachments* attachments);

  // Copies the next message's body to `landing`, or as much as fits, and returns its full size: 0 if
  // there is none. `room` is at least Inbox::kLargestInlineBody. The caller keeps `landing`. The space owns
  // the message's blocks, and frees those of the previous message.
  size_t Take(uint8_t* landing, size_t room);
  bool NextIsReply();
  // Puts the call last taken back on its sender's backlog, and returns the bytes for Credit().
  uint32_t Withhold(uint32_t sender);
  void Credit(uint32_t sender, int64_t bytes, Backlog Lane::* backlog = &Lane::calls);
  // The block of a region of the message last taken; region 0 if its body did not fit. Null if none.
  // The space owns the block until the next Take(), unless the caller moves it out.
  BlockPtr* TakenBlock(size_t region);
  // True if the message last taken lost its attachments, for want of memory to list them.
  bool lost_blocks() const { return lost_blocks_; }
  void DropTakenBlocks() { taken_blocks_.clear(); }
  // Keeps the message last taken while others are taken. The calls nest.
  void SetTakenAside();
  void BringTakenBack();

 private:
  // A message that is ready to commit, and needs no more memory except room in the inbox. It owns its
  // blocks until Commit() passes them to the frame.
  struct Parcel {
    const Route* route = nullptr;
    Backlog* backlog = nullptr;
    BlockPtr blocks;
    size_t inline_size = 0;
    uint32_t charge = 0;
    uint64_t total_size = 0;
  };

  struct Aside {
    std::vector<BlockPtr> blocks;
    uint32_t charge;
    bool lost_blocks;
  };

  explicit Space(std::shared_ptr<Mailbox> mailbox) : mailbox_(std::move(mailbox)) {
    taken_blocks_.reserve(16);
  }

  const Route* RouteTo(uint32_t peer) { return peer == last_peer_ ? last_route_ : LookUpRoute(peer); }
  const Route* LookUpRoute(uint32_t peer);
  // Takes ownership of every block in the chain.
  void TakeBlocks(Block* chain);
  Status Admit(const CheckedPib& pib, Parcel* parcel);
  Status Pack(const CheckedPib& pib, Attachments* attachments, size_t largest_inline, Parcel* parcel);
  void CountSent(const Parcel& parcel);
  Sleep Commit(Frame* frame, Parcel* parcel);
  Status SendByLink(const CheckedPib& pib, Attachments* attachments, Link& link);
  Status SendWithStaged(const CheckedPib& pib, Parcel* parcel);

  std::shared_ptr<Mailbox> mailbox_;
  std::unordered_map<uint32_t, const Route*> routes_;  // The mailbox's, for use without the lock.
  uint32_t last_peer_ = 0;
  const Route* last_route_ = nullptr;
  std::vector<Link*> links_;  // The routes own them.
  std::vector<BlockPtr> taken_blocks_;
  std::vector<Aside> aside_;
  std::vector<Parcel> staged_;
  bool served_one_way_last_ = false;
  uint64_t last_sent_bytes_ = 0;
  uint32_t last_taken_charge_ = 0;
  bool lost_blocks_ = false;
  Limits limits_;
  Traffic traffic_;
  Fault fault_;
};

}  // namespace shmorb
