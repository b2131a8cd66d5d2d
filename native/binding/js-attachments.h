// Presents a JavaScript array of Uint8Arrays and strings as the attachments of a message.
#pragma once

#include <node_api.h>

#include <vector>

#include "core/message/pib.h"

namespace shmorb {

struct MutableBytes {
  uint8_t* data = nullptr;
  size_t size = 0;
};

// Empty for anything but a Uint8Array, and for one whose buffer is detached.
// JavaScript still owns the bytes, which are valid until their buffer is collected or detached.
MutableBytes BytesOf(napi_env env, napi_value value);

class JsAttachments final : public Attachments {
 public:
  // Borrows the array's items, so it must not outlive the native call that received them.
  JsAttachments(napi_env env, napi_value array);

  size_t Count() const override { return items_.size(); }
  size_t Size(size_t index) const override { return items_[index].bytes.size; }
  const uint8_t* Data(size_t index) const override { return items_[index].bytes.data; }
  // A string is copied as Latin-1 if `len` is its length, and as UTF-16 otherwise.
  BlockPtr Copy(size_t index, size_t len) override;

 private:
  struct Item {
    MutableBytes bytes;  // For a string, no data and its size in UTF-16.
    napi_value string;
  };

  napi_env env_;
  std::vector<Item> items_;
};

}  // namespace shmorb
