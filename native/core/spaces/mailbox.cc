// Writes the addon's own notices to a space's inbox.
#include "mailbox.h"

#include <cstring>

#include "core/shortage.h"

namespace shmorb {

void Mailbox::Notify(Notice notice, uint32_t about) {
  const Envelope envelope{about, static_cast<uint32_t>(notice), kNotice, 0};
  // A lost notice would leave calls pending for good, so this waits out a shortage of memory.
  RetryWhileMemoryIsShort([&] {
    std::unique_lock lock(inbox->mutex());
    if (inbox->closed()) return true;
    Frame* frame = inbox->Claim(sizeof(envelope));
    if (!frame) return false;
    frame->charge = 0;
    frame->blocks = nullptr;
    std::memcpy(frame->body(), &envelope, sizeof(envelope));
    const Sleep sleep = inbox->Commit(sizeof(envelope));
    lock.unlock();
    doorbell.Ring(sleep);
    return true;
  });
}

}  // namespace shmorb
