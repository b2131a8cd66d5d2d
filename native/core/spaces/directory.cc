// Registers spaces, connects them, announces their end and detects deadlocks between them.
#include "directory.h"

#include <algorithm>
#include <utility>

#include "core/links/link.h"
#include "core/shortage.h"

namespace shmorb {

Directory& Directory::Get() {
  // Never destroyed: other threads may still be at work while the process exits.
  static Directory* const directory = new Directory;
  return *directory;
}

std::shared_ptr<Mailbox> Directory::Register(int32_t thread_id, uint32_t copy) {
  auto mailbox = std::make_shared<Mailbox>();
  if (!(mailbox->inbox = Inbox::Create())) return nullptr;
  std::lock_guard lock(mutex_);
  mailbox->number = ++last_number_;
  mailbox->thread_id = thread_id;
  mailbox->copy = copy;
  live_.emplace(mailbox->number, mailbox);
  return mailbox;
}

void Directory::Unregister(Mailbox& mailbox) {
  std::lock_guard lock(mutex_);
  End(mailbox, Notice::kSpaceEnded);
  mailbox.routes.clear();
}

void Directory::Stop(uint32_t number) {
  std::lock_guard lock(mutex_);
  // The space keeps its routes, which its thread reads without the lock.
  if (const auto found = live_.find(number); found != live_.end()) End(*found->second, Notice::kSpaceStopped);
}

void Directory::End(Mailbox& mailbox, Notice notice) {
  if (live_.erase(mailbox.number) == 0) return;
  mailbox.has_ended = true;
  mailbox.inbox->Refuse();
  if (mailbox.thread_id != kNoThread) {
    if (ended_.size() == kMostEnded) ended_.pop_front();
    HadMemoryFor([&] { ended_.push_back({mailbox.number, mailbox.thread_id}); });
  }
  for (auto& [number, route] : mailbox.routes) {
    route.peer->Notify(notice, mailbox.number);
    if (route.peer->link) route.peer->link->Close();
  }
  NotifySeekers();
}

const Route* Directory::RouteBetween(const std::shared_ptr<Mailbox>& from, uint32_t to) {
  std::lock_guard lock(mutex_);
  // A link has one owner, and nobody else may get a route to it.
  const auto found = live_.find(to);
  if (found != live_.end() && found->second->thread_id == kNoThread && !from->routes.count(to))
    return nullptr;
  return FindOrMakeRoute(from, to);
}

std::shared_ptr<Link> Directory::Join(const std::shared_ptr<Mailbox>& owner, Mailbox& peer,
                                      const std::function<std::shared_ptr<Link>(const Route&)>& make) {
  std::lock_guard lock(mutex_);
  const Route* route = FindOrMakeRoute(owner, peer.number);
  return route ? peer.link = make(*route) : nullptr;
}

const Route* Directory::FindOrMakeRoute(const std::shared_ptr<Mailbox>& from, uint32_t to) {
  if (auto known = from->routes.find(to); known != from->routes.end()) return &known->second;
  const auto found = live_.find(to);
  if (found == live_.end() || from->has_ended) return nullptr;
  const std::shared_ptr<Mailbox>& peer = found->second;
  auto out = std::make_shared<Lane>();
  auto in = peer == from ? out : std::make_shared<Lane>();
  const Route* route = &(from->routes[to] = {peer, out, in});
  if (HadMemoryFor([&] { peer->routes[from->number] = {from, in, out}; })) return route;
  // Both have the route or neither does.
  from->routes.erase(to);
  throw std::bad_alloc();
}

void Directory::Forget(Mailbox& from, uint32_t to) {
  std::lock_guard lock(mutex_);
  if (!live_.count(to)) from.routes.erase(to);
}

void Directory::AnnounceRoot(Mailbox& mailbox) {
  std::lock_guard lock(mutex_);
  mailbox.has_root = true;
  NotifySeekers();
}

int64_t Directory::FindRoot(Mailbox& seeker, int32_t thread_id) {
  std::lock_guard lock(mutex_);
  bool is_live = false;
  for (auto newest = live_.rbegin(); newest != live_.rend(); ++newest) {
    if (newest->second->thread_id != thread_id) continue;
    if (newest->second->has_root && newest->second->copy == seeker.copy) return newest->first;
    is_live = true;
  }
  const auto is_of_thread = [&](const Ended& ended) { return ended.thread_id == thread_id; };
  if (!is_live && std::any_of(ended_.rbegin(), ended_.rend(), is_of_thread)) return kThreadEnded;
  seeker.seeks_root = true;
  return kNoRootYet;
}

int32_t Directory::ThreadOf(uint32_t number) {
  std::lock_guard lock(mutex_);
  if (const auto found = live_.find(number); found != live_.end()) return found->second->thread_id;
  const auto ended =
      std::find_if(ended_.rbegin(), ended_.rend(), [&](const Ended& each) { return each.number == number; });
  return ended == ended_.rend() ? -1 : ended->thread_id;
}

// Spaces park under the directory's lock, so a space in undisturbed sleep has slept since before this walk
// began: it has read all its messages and sent none since. A cycle of such spaces is a deadlock.
Directory::Parking Directory::Park(Mailbox& mailbox, uint32_t peer) {
  std::lock_guard lock(mutex_);
  if (!mailbox.inbox->FallAsleep(Sleep::kBlocked)) return Parking::kFrameWaiting;
  mailbox.waits_for = peer;
  for (size_t steps = 0; steps < live_.size(); ++steps) {
    const auto next = live_.find(peer);
    if (next == live_.end() || next->second->inbox->undisturbed_sleep() != Sleep::kBlocked) break;
    if (next->second.get() == &mailbox) {
      mailbox.inbox->WakeUp();
      return Parking::kDeadlock;
    }
    peer = next->second->waits_for;
  }
  return Parking::kParked;
}

void Directory::NotifySeekers() {
  for (auto& [number, mailbox] : live_) {
    if (std::exchange(mailbox->seeks_root, false)) mailbox->Notify(Notice::kRootsChanged, 0);
  }
}

}  // namespace shmorb
