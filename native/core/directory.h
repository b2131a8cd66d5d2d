// What must outlive any one thread: the spaces by number, and the interface descriptions by hash.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "mailbox.h"

namespace shmorb {

class Directory {
 public:
  static constexpr int64_t kNoRootYet = 0;
  static constexpr int64_t kThreadEnded = -1;

  static Directory& Get();

  // Numbers start at 1 and are never reused. Null when memory is short.
  std::shared_ptr<Mailbox> Register(int32_t thread_id);
  // Tells every space with a route to this one, behind all that this one has sent.
  void Unregister(Mailbox& mailbox);

  // Null if the peer has ended and no route to it is left. A route stays put until Forget().
  const Route* RouteBetween(const std::shared_ptr<Mailbox>& from, uint32_t to);
  void Forget(Mailbox& from, uint32_t to);

  void AnnounceRoot(Mailbox& mailbox);
  // The thread's newest space with a root. After kNoRootYet the seeker gets one notice of any change.
  int64_t FindRoot(Mailbox& seeker, int32_t thread_id);
  // -1 for a number that was never given out.
  int32_t ThreadOf(uint32_t number);

  enum class Parking { kParked, kFrameWaiting, kDeadlock };
  // Marks a space as blocked on a reply from `peer`, unless that would close a cycle of such waits.
  Parking Park(Mailbox& mailbox, uint32_t peer);

  void Describe(std::string hash, std::string description);
  // Null if there is none. A description stays put for good.
  const std::string* DescriptionOf(std::string_view hash);

 private:
  void NotifySeekers();

  std::mutex mutex_;
  std::map<uint32_t, std::shared_ptr<Mailbox>> live_;
  std::vector<int32_t> thread_of_{-1};
  std::map<std::string, std::string, std::less<>> descriptions_;
};

}  // namespace shmorb
