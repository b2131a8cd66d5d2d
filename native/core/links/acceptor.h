// Accepts connections in a thread of its own, and opens a link to one space for each.
#pragma once

#include <condition_variable>

#include "handshake.h"

namespace shmorb {

class Acceptor {
 public:
  // More wait in the system's queue until one ends.
  static constexpr size_t kMostLinks = 512;

  // The owner gets the notice kAccepted for each link. Null if there is no thread.
  static std::unique_ptr<Acceptor> Start(std::shared_ptr<Mailbox> owner,
                                         std::unique_ptr<os::Listener> listener, LinkTerms terms);
  // Frees the name. The links stay.
  ~Acceptor();

 private:
  struct State {
    std::mutex mutex;
    std::condition_variable changed;
    size_t links = 0;
    bool is_stopping = false;
    bool has_stopped = false;
  };

  Acceptor() = default;
  void Run(const std::shared_ptr<Mailbox>& owner, LinkTerms terms);
  bool AwaitRoom();

  std::unique_ptr<os::Listener> listener_;
  const std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace shmorb
