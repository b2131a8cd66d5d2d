{
  "targets": [
    {
      "target_name": "shmorb",
      "sources": [
        "native/binding/addon.cc",
        "native/binding/js-attachments.cc",
        "native/binding/js-strings.cc",
        "native/binding/port.cc",
        "native/binding/port-links.cc",
        "native/binding/pump.cc",
        "native/core/links/acceptor.cc",
        "native/core/links/handshake.cc",
        "native/core/links/link.cc",
        "native/core/links/link-sending.cc",
        "native/core/links/record-reader.cc",
        "native/core/message/block-pool.cc",
        "native/core/spaces/directory.cc",
        "native/core/queue/doorbell.cc",
        "native/core/queue/inbox.cc",
        "native/core/spaces/mailbox.cc",
        "native/core/message/pib.cc",
        "native/core/spaces/space.cc",
        "native/core/queue/spinner.cc"
      ],
      "conditions": [
        ["OS=='win'", {"sources": ["native/os/windows.cc"]}, {"sources": ["native/os/posix.cc", "native/os/posix-sockets.cc"]}],
        ["OS=='linux'", {"sources": ["native/os/linux.cc"]}],
        ["OS=='mac'", {"sources": ["native/os/macos.cc"]}]
      ],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": [
        "NAPI_VERSION=8",
        "NAPI_DISABLE_CPP_EXCEPTIONS",
        # Without this, a throw during terminate() aborts the process.
        "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS",
        "NOMINMAX"
      ],
      # Exceptions serve only to survive std::bad_alloc.
      "cflags_cc!": ["-fno-exceptions"],
      "msvs_settings": {"VCCLCompilerTool": {"ExceptionHandling": 1}},
      "defines!": ["_HAS_EXCEPTIONS=0"],
      # Hidden symbols keep two copies of the package in one process apart.
      "cflags_cc": ["-Wall", "-Wextra", "-fvisibility=hidden", "-flto"],
      "ldflags": ["-flto=auto"],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0",
        "WARNING_CFLAGS": ["-Wall", "-Wextra"]
      }
    }
  ]
}
