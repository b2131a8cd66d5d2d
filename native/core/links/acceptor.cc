// Runs a listener's thread, and counts its links.
#include "acceptor.h"

#include "core/shortage.h"
#include "link.h"

namespace shmorb {

std::unique_ptr<Acceptor> Acceptor::Start(std::shared_ptr<Mailbox> owner,
                                          std::unique_ptr<os::Listener> listener, LinkTerms terms) {
  std::unique_ptr<Acceptor> acceptor(new Acceptor);
  acceptor->listener_ = std::move(listener);
  acceptor->state_->has_stopped = true;
  const auto run = [self = acceptor.get(), state = acceptor->state_, owner, terms] {
    self->Run(owner, terms);
    std::lock_guard lock(state->mutex);
    state->has_stopped = true;
    state->changed.notify_all();
  };
  std::unique_lock lock(acceptor->state_->mutex);
  const bool has_started = os::StartThread(run);
  acceptor->state_->has_stopped = !has_started;
  lock.unlock();
  return has_started ? std::move(acceptor) : nullptr;
}

Acceptor::~Acceptor() {
  std::unique_lock lock(state_->mutex);
  state_->is_stopping = true;
  listener_->Stop();
  state_->changed.notify_all();
  state_->changed.wait(lock, [this] { return state_->has_stopped; });
}

bool Acceptor::AwaitRoom() {
  std::unique_lock lock(state_->mutex);
  state_->changed.wait(lock, [this] { return state_->is_stopping || state_->links < kMostLinks; });
  return !state_->is_stopping;
}

void Acceptor::Run(const std::shared_ptr<Mailbox>& owner, LinkTerms terms) {
  const auto count = [state = state_](int change) {
    std::lock_guard lock(state->mutex);
    state->links += change;
    state->changed.notify_all();
  };
  while (AwaitRoom()) {
    HadMemoryFor([&] {
      std::unique_ptr<os::Socket> socket = listener_->Accept();
      if (!socket) return;
      count(1);
      // A link counts until its owner has forgotten it, so that notices cannot pile up in a busy inbox.
      const std::shared_ptr<void> token(nullptr, [count](void*) { count(-1); });
      Link::Open(owner, std::move(socket), terms, false, [&](Link& link) {
        link.token = token;
        owner->Notify(Notice::kAccepted, link.number());
      });
    });
  }
}

}  // namespace shmorb
