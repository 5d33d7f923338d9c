#pragma once

#include <sys/types.h>

#include <chrono>
#include <mutex>
#include <optional>
#include <string>

#include "cscpp/settings.h"
#include "posix.h"

namespace cscpp::detail {

/// A running `regenrail serve --child`. It serves until its standard input is closed, which the
/// kernel does for us if this process dies. Nothing is written there, so no SIGPIPE can come of it.
class Child {
 public:
  /// Starts the plugin and waits until it listens.
  explicit Child(const ChildOptions& options);
  ~Child() { end(); }

  pid_t pid() const { return pid_; }
  const std::string& address() const { return address_; }
  const std::string& token() const { return token_; }

  /// How the process ended, such as "was killed by signal 9", if it does within `patience`.
  std::optional<std::string> ending(std::chrono::milliseconds patience = {});

  /// Asks the process to end, kills it if it lingers, and reaps it.
  void end();

 private:
  void spawn(const std::string& program, const std::vector<std::string>& arguments);
  std::string await_address(const std::string& program, std::chrono::milliseconds timeout);
  void reap(int wait_options);

  const std::string token_ = random_hex();
  std::string address_;
  pid_t pid_ = -1;
  Descriptor stdout_;

  std::mutex mutex_;  // Guards what follows, so that a reaped pid is never signalled.
  Descriptor stdin_;
  std::optional<std::string> ending_;
};

}  // namespace cscpp::detail
