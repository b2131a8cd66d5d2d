// Copies a BigInt's words to and from a message. src/transport/addon/binding.ts describes both functions.
#pragma once

#include <napi.h>

#include <cstring>
#include <vector>

#include "js-attachments.h"

namespace shmorb {

// The address of `count` words at `offset` in the view, or null if they do not fit. It may be unaligned.
inline uint8_t* PlaceOfWords(Napi::Value view, Napi::Value offset, size_t count) {
  const MutableBytes bytes = BytesOf(view.Env(), view);
  const uint64_t at = offset.As<Napi::Number>().Uint32Value();
  return at + count * uint64_t{8} <= bytes.size ? bytes.data + at : nullptr;
}

inline Napi::Value BigIntToWords(const Napi::CallbackInfo& info) {
  size_t count = 0;
  napi_get_value_bigint_words(info.Env(), info[0], nullptr, &count, nullptr);
  if (uint8_t* place = count != 0 ? PlaceOfWords(info[1], info[2], count) : nullptr) {
    std::vector<uint64_t> words(count);
    int sign;
    napi_get_value_bigint_words(info.Env(), info[0], &sign, &count, words.data());
    std::memcpy(place, words.data(), words.size() * 8);
  }
  return Napi::Number::New(info.Env(), static_cast<double>(count));
}

inline Napi::Value BigIntFromWords(const Napi::CallbackInfo& info) {
  const size_t count = info[2].As<Napi::Number>().Uint32Value();
  const uint8_t* place = PlaceOfWords(info[0], info[1], count);
  napi_value value = nullptr;
  if (place) {
    std::vector<uint64_t> words(count + 1);
    std::memcpy(words.data(), place, count * 8);
    napi_create_bigint_words(info.Env(), info[3].As<Napi::Number>().Int32Value(), count, words.data(),
                             &value);
  }
  return {info.Env(), value};
}

}  // namespace shmorb
