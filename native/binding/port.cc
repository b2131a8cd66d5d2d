// Implements the functions that JavaScript calls on its space.
#include "port.h"

#include "core/shortage.h"
#include "js-arguments.h"
#include "js-function.h"
#include "js-strings.h"
#include "os/library.h"

namespace shmorb {
namespace {

void AddRaw(Napi::Object functions, const char* name, napi_callback callback, void* data) {
  napi_value function;
  if (napi_create_function(functions.Env(), name, NAPI_AUTO_LENGTH, callback, data, &function) == napi_ok) {
    functions.Set(name, function);
  }
}

// Each received buffer is a new allocation, which the collector frees in a batch. Unless the allocator keeps
// those pages, mapping them again costs four times the copy. That is worth memory only to a heavy user.
void CountCopiedOut(size_t size) {
  constexpr uint64_t kHeavyUse = uint64_t{256} << 20;
  static std::atomic<uint64_t> total{0};
  if (total.load(std::memory_order_relaxed) >= kHeavyUse) return;
  if (total.fetch_add(size, std::memory_order_relaxed) + size >= kHeavyUse) os::KeepFreedPages();
}

// The port and the first two arguments of a call to a function from AddRaw().
struct RawCall {
  RawCall(napi_env env, napi_callback_info info) {
    napi_get_cb_info(env, info, &count, args, nullptr, &data);
  }
  Port& port() const { return *static_cast<Port*>(data); }

  size_t count = 2;  // Becomes the number of arguments passed.
  napi_value args[2];
  void* data;
};

}  // namespace

void Port::Pinned::Set(Napi::Value view) {
  bytes = BytesOf(view.Env(), view);
  owner.Reset(view.As<Napi::Object>(), 1);
}

Napi::Value Port::Open(Info info) {
  std::unique_ptr<Space> space = Space::Open(info[0].As<Napi::Number>().Int32Value(), Uint32At(info, 1));
  if (!space || BytesOf(info.Env(), info[2]).size < sizeof(Demand)) return info.Env().Undefined();
  auto* port = new Port(info, std::move(space));
  // A handle that is still open when its worker ends aborts the process, and closing takes a turn.
  napi_add_async_cleanup_hook(info.Env(), Close, port, nullptr);

  const Napi::Value record = ObjectOf(info, {{"space", NumberOf(info, port->space_->mailbox().number)}});
  const auto functions = record.As<Napi::Object>();
  port->AddMessageFunctions(functions);
  port->AddBlockFunctions(functions);
  port->AddPeerFunctions(functions);
  port->AddCallFunctions(functions);
  port->AddStateFunctions(functions);
  port->AddLinkFunctions(functions);
  return functions;
}

Port::Port(Info info, std::unique_ptr<Space> space) : space_(std::move(space)) {
  demand_.Set(info[2]);
  pump_ = std::make_unique<Pump>(info.Env(), space_.get(), reinterpret_cast<Demand*>(demand_.bytes.data),
                                 info[3], info[4]);
}

void Port::Close(napi_async_cleanup_hook_handle hook, void* data) {
  auto* port = static_cast<Port*>(data);
  Pump* pump = port->pump_.release();
  // Deno takes no further turn, so there the space cannot wait for the handles to close.
  Port* const waiting = pump->has_real_libuv() ? port : nullptr;
  pump->Close([hook, pump, waiting] {
    delete pump;
    delete waiting;
    napi_remove_async_cleanup_hook(hook);
  });
  if (!waiting) delete port;
}

template <Status (Space::*kAction)(Bytes, size_t, Attachments*)>
napi_value Port::Submit(napi_env env, napi_callback_info info) {
  const RawCall call(env, info);
  Port& port = call.port();
  uint32_t head_offset = UINT32_MAX;
  napi_get_value_uint32(env, call.args[0], &head_offset);

  const Bytes outbox{port.outbox_.bytes.data, port.outbox_.bytes.size};
  Status status = Status::kNoMemory;
  HadMemoryFor([&] {
    if (kAction == &Space::Send && port.pump_->OutlivesItsSpace()) {
      status = Status::kPeerEnded;
    } else if (call.count < 2) {
      status = (*port.space_.*kAction)(outbox, head_offset, nullptr);
    } else {
      JsAttachments attachments(env, call.args[1]);
      status = (*port.space_.*kAction)(outbox, head_offset, &attachments);
    }
  });
  port.pump_->Wake();
  napi_value result = nullptr;
  if (status != Status::kOk) napi_create_int32(env, static_cast<int32_t>(status), &result);
  return result;
}

template <Port::Taking kTaking>
napi_value Port::Take(napi_env env, napi_callback_info info) {
  void* data;
  napi_get_cb_info(env, info, nullptr, nullptr, nullptr, &data);
  Port& port = *static_cast<Port*>(data);
  Space& space = *port.space_;
  const MutableBytes landing = port.landing_.bytes;
  bool may_take = landing.size >= Inbox::kLargestInlineBody && !port.pump_->OutlivesItsSpace();
  if (kTaking == Taking::kAfterSpin) may_take &= port.pump_->Spin();
  if (kTaking == Taking::kWithinSlice) may_take &= space.inbox().Poll() && !port.pump_->SliceIsOver();
  if (kTaking == Taking::kReplyOnly) may_take &= space.NextIsReply();
  const size_t size = may_take ? space.Take(landing.data, landing.size) : 0;
  napi_value result = nullptr;
  napi_create_uint32(env, static_cast<uint32_t>(size), &result);
  return result;
}

napi_value Port::TakeBlocking(napi_env env, napi_callback_info info) {
  const RawCall call(env, info);
  Port& port = call.port();
  uint32_t peer = 0, micros = 0;
  napi_get_value_uint32(env, call.args[0], &peer);
  napi_get_value_uint32(env, call.args[1], &micros);
  const bool is_stopped = port.pump_->OutlivesItsSpace();
  if (!is_stopped &&
      port.pump_->AwaitFrame(peer, std::chrono::microseconds(micros)) != Space::Waking::kDeadlock) {
    return Take<Taking::kAny>(env, info);
  }
  // STOPPED and DEADLOCK of src/transport/addon/binding.ts.
  napi_value failure = nullptr;
  napi_create_int32(env, is_stopped ? -2 : -1, &failure);
  return failure;
}

void Port::AddMessageFunctions(Napi::Object functions) {
  AddRaw(functions, "send", Submit<&Space::Send>, this);
  AddRaw(functions, "probe", Submit<&Space::Probe>, this);
  AddRaw(functions, "stage", Submit<&Space::Stage>, this);
  Add(functions, "dropStaged", [this](Info) { space_->DropStaged(); });
  AddRaw(functions, "take", Take<Taking::kAfterSpin>, this);
  AddRaw(functions, "takeWithinSlice", Take<Taking::kWithinSlice>, this);
  AddRaw(functions, "takeReply", Take<Taking::kReplyOnly>, this);
  AddRaw(functions, "takeBlocking", TakeBlocking, this);
  Add(functions, "pinOutbox", [this](Info info) { outbox_.Set(info[0]); });
  Add(functions, "pinLanding", [this](Info info) { landing_.Set(info[0]); });
  Add(functions, "wake", [this](Info) { pump_->Wake(); });
  Add(functions, "mayGoOn", [this](Info info) { return Napi::Boolean::New(info.Env(), pump_->MayGoOn()); });
  Add(functions, "lastFault", [this](Info info) {
    const Fault& fault = space_->fault();
    return ObjectOf(info, {{"reason", Napi::String::New(info.Env(), fault.reason)},
                           {"segment", NumberOf(info, fault.segment)},
                           {"len", NumberOf(info, fault.len)},
                           {"expected", NumberOf(info, fault.expected)}});
  });
}

void Port::AddBlockFunctions(Napi::Object functions) {
  Add(functions, "copyBlock", [this](Info info) {
    BlockPtr* block = space_->TakenBlock(Uint32At(info, 0));
    const MutableBytes target = BytesOf(info.Env(), info[1]);
    const bool fits = block && (*block)->size == target.size;
    if (fits && target.size != 0) std::memcpy(target.data, (*block)->data(), target.size);
    if (fits) block->reset();
    CountCopiedOut(target.size);
    return Napi::Boolean::New(info.Env(), fits);
  });
  Add(functions, "setBlocksAside", [this](Info) { space_->SetTakenAside(); });
  Add(functions, "bringBlocksBack", [this](Info) { space_->BringTakenBack(); });
  Add(functions, "lostBlocks",
      [this](Info info) { return Napi::Boolean::New(info.Env(), space_->lost_blocks()); });
  Add(functions, "blockAsString", [this](Info info) {
    BlockPtr* owner = space_->TakenBlock(Uint32At(info, 0));
    return OrUndefined(info,
                       owner ? TakeAsString(info.Env(), std::move(*owner), Uint32At(info, 1)) : nullptr);
  });
}

void Port::AddPeerFunctions(Napi::Object functions) {
  Add(functions, "watch", [this](Info info) {
    const uint32_t peer = Uint32At(info, 0);
    space_->Watch(peer);
    return NumberOf(info, Directory::Get().ThreadOf(peer));
  });
  Add(functions, "forget", [this](Info info) { space_->Forget(Uint32At(info, 0)); });
  Add(functions, "stop", [](Info info) { Directory::Get().Stop(Uint32At(info, 0)); });
  Add(functions, "offerSideChannels",
      [this](Info info) { space_->mailbox().side_channels_open = Uint32At(info, 0); });
  Add(functions, "sideChannelTo",
      [this](Info info) { return NumberOf(info, space_->SideChannelTo(Uint32At(info, 0))); });
  Add(functions, "sideChannelFrom",
      [this](Info info) { return NumberOf(info, space_->SideChannelFrom(Uint32At(info, 0))); });
  Add(functions, "announceRoot", [this](Info) { Directory::Get().AnnounceRoot(space_->mailbox()); });
  Add(functions, "findRoot", [this](Info info) {
    return NumberOf(info, Directory::Get().FindRoot(space_->mailbox(), Uint32At(info, 0)));
  });
}

void Port::AddCallFunctions(Napi::Object functions) {
  Add(functions, "markCancelled",
      [this](Info info) { space_->MarkCancelled(Uint32At(info, 0), Uint32At(info, 1), Uint32At(info, 2)); });
  Add(functions, "interestIn", [this](Info info) {
    return NumberOf(info, static_cast<int>(space_->InterestIn(Uint32At(info, 0), Uint32At(info, 1))));
  });
  Add(functions, "backlogTo",
      [this](Info info) { return NumberOf(info, space_->BacklogTo(Uint32At(info, 0))); });
  Add(functions, "withhold",
      [this](Info info) { return NumberOf(info, space_->Withhold(Uint32At(info, 0))); });
  Add(functions, "credit", [this](Info info) { space_->Credit(Uint32At(info, 0), Uint32At(info, 1)); });
  Add(functions, "reserveChains", [](Info info) {
    // From a random start, because chains cross processes.
    static std::atomic<uint32_t> next_chain{ProcessSecret()[0]};
    return NumberOf(info, next_chain.fetch_add(Uint32At(info, 0)));
  });
}

void Port::AddStateFunctions(Napi::Object functions) {
  Add(functions, "configure", [this](Info info) {
    pump_->set_spin_limit(std::chrono::nanoseconds(static_cast<int64_t>(DoubleAt(info, 0) * 1000)));
    space_->set_limits({static_cast<uint64_t>(DoubleAt(info, 1)), static_cast<uint64_t>(DoubleAt(info, 2))});
  });
  Add(functions, "setAlarm", [this](Info info) { pump_->SetAlarm(Uint32At(info, 0)); });
  Add(functions, "traffic", [this](Info info) {
    const Traffic& traffic = space_->traffic();
    return ObjectOf(info, {{"backlogBytes", NumberOf(info, space_->BacklogBytes())},
                           {"messagesSent", NumberOf(info, traffic.messages_sent)},
                           {"messagesReceived", NumberOf(info, traffic.messages_received)},
                           {"bytesSent", NumberOf(info, traffic.bytes_sent)},
                           {"bytesReceived", NumberOf(info, traffic.bytes_received)}});
  });
}

}  // namespace shmorb
