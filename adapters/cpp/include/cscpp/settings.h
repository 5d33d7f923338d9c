#pragma once

#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

namespace cscpp {

/// What a server wants of its clients.
struct Credentials {
  /// The bearer token. Without TLS it is sent only to a loopback address or a Unix socket.
  std::string token;
  /// The PEM authority that signed the server's certificate. It turns TLS on.
  std::filesystem::path ca_file;
  /// This client's PEM certificate, for mutual TLS.
  std::filesystem::path cert_file;
  /// Its PEM private key.
  std::filesystem::path key_file;

  /// Reads REGENRAIL_TOKEN, REGENRAIL_TLS_CA, REGENRAIL_TLS_CERT and REGENRAIL_TLS_KEY.
  static Credentials from_environment();
};

/// How to start the plugin as a child process.
struct ChildOptions {
  /// The program. Empty: REGENRAIL_EXECUTABLE, else `regenrail` on the PATH.
  std::filesystem::path executable;
  /// Further arguments of `regenrail serve`.
  std::vector<std::string> arguments;
  /// A start takes seconds, unless the executable is a script that installs the plugin first.
  std::chrono::milliseconds start_timeout = std::chrono::minutes(5);
};

}  // namespace cscpp
