#include "mailbox.h"

#include <cstring>
#include <thread>

namespace shmorb {

void Mailbox::Notify(Notice notice, uint32_t about) {
  const Envelope envelope{about, static_cast<uint32_t>(notice), kNotice, 0};
  // A lost notice would leave calls pending for good, so this waits out a shortage of memory.
  for (;; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
    std::unique_lock lock(inbox->mutex());
    if (inbox->closed()) return;
    Frame* frame = inbox->Claim(sizeof(envelope));
    if (!frame) continue;
    frame->charge = 0;
    frame->blocks = nullptr;
    std::memcpy(frame->body(), &envelope, sizeof(envelope));
    const Sleep sleep = inbox->Commit(sizeof(envelope));
    lock.unlock();
    doorbell.Ring(sleep);
    return;
  }
}

}  // namespace shmorb
