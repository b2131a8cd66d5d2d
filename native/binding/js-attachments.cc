// Copies JavaScript byte arrays and strings into blocks.
#include "js-attachments.h"

namespace shmorb {

MutableBytes BytesOf(napi_env env, napi_value value) {
  napi_typedarray_type type;
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(env, value, &type, &length, &data, nullptr, nullptr) != napi_ok) return {};
  if (type != napi_uint8_array) return {};
  return {static_cast<uint8_t*>(data), length};
}

JsAttachments::JsAttachments(napi_env env, napi_value array) : env_(env) {
  uint32_t count = 0;
  napi_get_array_length(env, array, &count);
  items_.reserve(count);
  for (uint32_t i = 0; i < count; ++i) {
    napi_value value;
    if (napi_get_element(env, array, i, &value) != napi_ok) return;
    size_t length = 0;
    if (napi_get_value_string_utf16(env, value, nullptr, 0, &length) == napi_ok) {
      items_.push_back({{nullptr, length * 2}, value});
    } else {
      items_.push_back({BytesOf(env, value), nullptr});
    }
  }
}

BlockPtr JsAttachments::Copy(size_t index, size_t len) {
  const Item& item = items_[index];
  // Node-API writes a terminator after a string.
  BlockPtr block = BlockPool::Get().Allocate(item.string ? len + 2 : len);
  if (!block) return nullptr;
  block->size = len;
  size_t written = 0;
  if (!item.string) {
    if (len != 0) std::memcpy(block->data(), item.bytes.data, len);
    return block;
  }
  if (len * 2 == item.bytes.size) {
    napi_get_value_string_latin1(env_, item.string, reinterpret_cast<char*>(block->data()), len + 1,
                                 &written);
  } else {
    auto* units = reinterpret_cast<char16_t*>(block->data());
    napi_get_value_string_utf16(env_, item.string, units, len / 2 + 1, &written);
    written *= 2;
  }
  std::memset(block->data() + written, 0, len - written);
  return block;
}

}  // namespace shmorb
