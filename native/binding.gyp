{
  "targets": [
    {
      "target_name": "shmorb",
      "sources": [
        "binding/addon.cc",
        "binding/js-attachments.cc",
        "binding/js-strings.cc",
        "binding/port.cc",
        "binding/port-links.cc",
        "binding/pump.cc",
        "core/links/acceptor.cc",
        "core/links/handshake.cc",
        "core/links/link.cc",
        "core/links/link-sending.cc",
        "core/links/record-reader.cc",
        "core/message/block-pool.cc",
        "core/spaces/directory.cc",
        "core/queue/doorbell.cc",
        "core/queue/inbox.cc",
        "core/spaces/mailbox.cc",
        "core/message/pib.cc",
        "core/spaces/space.cc",
        "core/queue/spinner.cc"
      ],
      "conditions": [
        ["OS=='win'", {"sources": ["os/windows.cc"]}, {"sources": ["os/posix.cc", "os/posix-sockets.cc"]}],
        ["OS=='linux'", {"sources": ["os/linux.cc"]}],
        ["OS=='mac'", {"sources": ["os/macos.cc"]}]
      ],
      "include_dirs": [".", "<!(node -p \"require('node-addon-api').include_dir\")"],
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
