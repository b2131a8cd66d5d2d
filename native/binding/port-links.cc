// Implements the functions by which a space reaches other processes.
#include <algorithm>
#include <cstdlib>
#include <random>

#include "core/links/link.h"
#include "core/shortage.h"
#include "js-arguments.h"
#include "js-function.h"
#include "port.h"

namespace shmorb {
namespace {

// For runtimes that cannot send a SharedArrayBuffer. It lasts while either space holds it.
std::shared_ptr<uint8_t> BoardBetweenThreads(uint32_t one, uint32_t other) {
  static auto& mutex = *new std::mutex;
  static auto& boards = *new std::map<std::pair<uint32_t, uint32_t>, std::weak_ptr<uint8_t>>;
  std::lock_guard lock(mutex);
  for (auto at = boards.begin(); at != boards.end();)
    at = at->second.expired() ? boards.erase(at) : std::next(at);
  std::weak_ptr<uint8_t>& known = boards[std::minmax(one, other)];
  std::shared_ptr<uint8_t> board = known.lock();
  if (!board) known = board = {static_cast<uint8_t*>(std::calloc(kBoardBytes, 1)), std::free};
  return board;
}

}  // namespace

const std::array<uint32_t, 3>& Port::ProcessSecret() {
  static const std::array<uint32_t, 3> secret = [] {
    std::array<uint32_t, 3> words{};
    // Not uv_random(), which Deno and Bun lack.
    try {
      std::random_device device;
      for (uint32_t& word : words) word = device();
    } catch (const std::exception&) {
      std::mt19937_64 seeded(Clock::now().time_since_epoch().count() ^ reinterpret_cast<uintptr_t>(&words));
      for (uint32_t& word : words) word = static_cast<uint32_t>(seeded());
    }
    return words;
  }();
  return secret;
}

Napi::Value Port::OpenLink(Info info, std::unique_ptr<os::Socket> socket, const char* error, bool is_host,
                           bool is_family) {
  const LinkTerms terms{is_host, shares_memory_, is_family, space_->limits(), space_->mailbox().thread_id};
  const bool is_lifeline = is_family && !is_host;
  const uint32_t peer =
      socket ? Link::Open(space_->shared_mailbox(), std::move(socket), terms, is_lifeline, [](Link&) {}) : 0;
  return peer != 0 ? NumberOf(info, peer) : Napi::String::New(info.Env(), error ? error : "ENOMEM");
}

void Port::AddLinkFunctions(Napi::Object functions) {
  Add(functions, "listen", [this](Info info) {
    const uint32_t id = Uint32At(info, 1);
    const char* error = "EAGAIN";
    std::unique_ptr<os::Listener> listener = os::Listen(StringAt(info, 0), &error);
    const LinkTerms terms{true, shares_memory_, false, space_->limits(), space_->mailbox().thread_id, id};
    auto acceptor =
        listener ? Acceptor::Start(space_->shared_mailbox(), std::move(listener), terms) : nullptr;
    if (!acceptor) return OrUndefined(info, Napi::String::New(info.Env(), error));
    acceptors_[id] = std::move(acceptor);
    return OrUndefined(info, nullptr);
  });
  Add(functions, "stopListening", [this](Info info) { acceptors_.erase(Uint32At(info, 0)); });

  Add(functions, "linkToListener", [this](Info info) {
    const char* error = nullptr;
    std::unique_ptr<os::Socket> socket = os::Connect(StringAt(info, 0), &error);
    return OpenLink(info, std::move(socket), error, false, false);
  });
  Add(functions, "linkToChild", [this](Info info) {
    const char* error = nullptr;
    int descriptor = -1;
    std::unique_ptr<os::Socket> socket = os::MakePair(&descriptor, &error);
    return ObjectOf(info, {{"peer", OpenLink(info, std::move(socket), error, true, true)},
                           {"descriptor", NumberOf(info, descriptor)}});
  });
  // Deno's fs.closeSync() knows only the descriptors that Deno opened.
  Add(functions, "closeDescriptor",
      [](Info info) { os::CloseDescriptor(static_cast<int>(Uint32At(info, 0))); });
  Add(functions, "linkToParent", [this](Info info) {
    const char* error = nullptr;
    std::unique_ptr<os::Socket> socket = os::Inherit(static_cast<int>(Uint32At(info, 0)), &error);
    if (socket) os::EndWithParent();
    return OpenLink(info, std::move(socket), error, false, true);
  });

  Add(functions, "linkDetails", [this](Info info) {
    // Meeting a thread comes here first, and makes the route that watches it. A failure would lose a Grant.
    Link* link = nullptr;
    WaitForMemoryFor([&] { link = space_->LinkTo(Uint32At(info, 0)); });
    if (!link) return OrUndefined(info, nullptr);
    const Link::Details details = link->details();
    return ObjectOf(info, {{"pid", NumberOf(info, details.pid)},
                           {"threadId", NumberOf(info, details.thread_id)},
                           {"listener", NumberOf(info, details.listener)},
                           {"isOpen", Napi::Boolean::New(info.Env(), details.is_open)},
                           {"sharesMemory", Napi::Boolean::New(info.Env(), details.shares_memory)},
                           {"fault", Napi::String::New(info.Env(), details.fault)}});
  });
  Add(functions, "boardWith", [this](Info info) {
    const uint32_t peer = Uint32At(info, 0);
    Link* link = space_->LinkTo(peer);
    auto board = std::make_unique<std::shared_ptr<uint8_t>>(
        link ? link->board() : BoardBetweenThreads(space_->mailbox().number, peer));
    const size_t size = Uint32At(info, 1);
    const auto finalize = [](napi_env, void*, void* hint) {
      delete static_cast<std::shared_ptr<uint8_t>*>(hint);
    };
    napi_value buffer = nullptr;
    // It never leaves the pool's code, so nothing can move it to a thread that outlives the mapping.
    const bool is_made = *board && size <= kBoardBytes &&
                         napi_create_external_arraybuffer(info.Env(), board->get(), size, finalize,
                                                          board.get(), &buffer) == napi_ok;
    if (is_made) static_cast<void>(board.release());
    return OrUndefined(info, is_made ? buffer : nullptr);
  });
  Add(functions, "closeLink", [this](Info info) {
    if (Link* link = space_->LinkTo(Uint32At(info, 0))) link->Close(StringAt(info, 1));
  });
  Add(functions, "flushLinks", [this](Info) {
    for (Link* link : space_->links()) link->AwaitFlush();
  });
  Add(functions, "shareMemory", [this](Info info) { shares_memory_ = Uint32At(info, 0); });
  Add(functions, "secretWord",
      [](Info info) { return NumberOf(info, ProcessSecret()[1 + Uint32At(info, 0) % 2]); });
}

}  // namespace shmorb
