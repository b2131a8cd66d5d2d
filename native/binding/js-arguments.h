// Reads the arguments of a native function, and makes its result.
#pragma once

#include <napi.h>

namespace shmorb {

using Info = const Napi::CallbackInfo&;

inline uint32_t Uint32At(Info info, size_t index) { return info[index].As<Napi::Number>().Uint32Value(); }
inline std::string StringAt(Info info, size_t index) { return info[index].As<Napi::String>(); }
inline double DoubleAt(Info info, size_t index) { return info[index].As<Napi::Number>().DoubleValue(); }

inline Napi::Value NumberOf(Info info, double value) { return Napi::Number::New(info.Env(), value); }
inline Napi::Value OrUndefined(Info info, napi_value value) {
  return value ? Napi::Value(info.Env(), value) : info.Env().Undefined();
}

// Unlike Napi::Object::New, this gives up quietly in a thread that is being terminated.
inline Napi::Value ObjectOf(Info info, std::initializer_list<std::pair<const char*, napi_value>> fields) {
  napi_value record = nullptr;
  napi_create_object(info.Env(), &record);
  for (const auto& [name, value] : fields) napi_set_named_property(info.Env(), record, name, value);
  return OrUndefined(info, record);
}

}  // namespace shmorb
