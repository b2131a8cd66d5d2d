// Lists the spaces of the process by number, and the routes between them. It outlives every thread.
#pragma once

#include <deque>
#include <map>

#include "mailbox.h"

namespace shmorb {

class Directory {
 public:
  static constexpr int64_t kNoRootYet = 0;
  static constexpr int64_t kThreadEnded = -1;

  static Directory& Get();

  // Numbers start at 1 and are never reused. Null when memory is short.
  std::shared_ptr<Mailbox> Register(int32_t thread_id, uint32_t copy);
  // Notifies every space with a route to this one that it has ended. The notice follows all its messages.
  void Unregister(Mailbox& mailbox);
  // The same for a space whose thread runs no more JavaScript but cannot exit yet. Any thread may call it.
  void Stop(uint32_t number);

  // Null if the peer has ended and no route to it is left. `from` owns the route until Forget().
  const Route* RouteBetween(const std::shared_ptr<Mailbox>& from, uint32_t to);
  // Makes the route from a link's owner to its peer, and the link on it. Null if the owner has ended.
  std::shared_ptr<Link> Join(const std::shared_ptr<Mailbox>& owner, Mailbox& peer,
                             const std::function<std::shared_ptr<Link>(const Route&)>& make);
  void Forget(Mailbox& from, uint32_t to);

  void AnnounceRoot(Mailbox& mailbox);
  // The thread's newest space with a root, of the seeker's own copy of the package. After kNoRootYet the
  // seeker gets one notice of any change.
  int64_t FindRoot(Mailbox& seeker, int32_t thread_id);
  // -1 for a number that was never given out, or whose space ended long ago.
  int32_t ThreadOf(uint32_t number);

  enum class Parking { kParked, kFrameWaiting, kDeadlock };
  // Marks a space as blocked on a reply from `peer`, unless that would close a cycle of such waits.
  Parking Park(Mailbox& mailbox, uint32_t peer);

 private:
  static constexpr size_t kMostEnded = 65536;
  struct Ended {
    uint32_t number;
    int32_t thread_id;
  };

  const Route* FindOrMakeRoute(const std::shared_ptr<Mailbox>& from, uint32_t to);
  void End(Mailbox& mailbox, Notice notice);
  void NotifySeekers();

  std::mutex mutex_;
  std::map<uint32_t, std::shared_ptr<Mailbox>> live_;
  std::deque<Ended> ended_;  // The latest, oldest first.
  uint32_t last_number_ = 0;
};

}  // namespace shmorb
