#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "cscpp/error.h"
#include "cscpp/plan.h"
#include "cscpp/settings.h"
#include "cscpp/v1/service.pb.h"

namespace cscpp {

/// The link between a timetable compiler and regenrail. Threads may share one.
class Cscpp {
 public:
  /// Uses the server at `host:port` or `unix:/path`. Each call makes its own connection.
  static Cscpp connect(const std::string& address,
                       const Credentials& credentials = Credentials::from_environment());

  /// Starts the plugin as a child process, on a loopback port with a token of its own, and waits
  /// until it is ready. The child ends with this object, or with this process however that ends.
  static Cscpp start_child(const ChildOptions& options = {});

  Cscpp(Cscpp&&) noexcept;
  Cscpp& operator=(Cscpp&&) noexcept;
  ~Cscpp();

  /// The plugin's version, limits and load.
  v1::GetInfoResponse info() const;

  /// Optimises one day. To stop the search early or to replan later, use `open`.
  v1::Result optimize(const v1::Problem& problem, const v1::Options& options = {},
                      const Callbacks& callbacks = {}) const;

  /// Uploads a problem of any size. What is wrong with it is thrown by the first command.
  /// After `timeout` the plan ends, with status DEADLINE_EXCEEDED.
  Plan open(const v1::Problem& problem,
            std::optional<std::chrono::milliseconds> timeout = std::nullopt) const;

  /// Ends the child if it still runs, and starts a new one. Plans that were open are lost.
  void restart();

  /// The child's process id. Nothing for a server that was connected to.
  std::optional<int> child_pid() const;

 private:
  struct State;

  explicit Cscpp(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

/// Writes a result's deployable timetable as JSON. The file appears whole or not at all.
///
/// Throws `Error` if the result has none, and `std::filesystem::filesystem_error` if writing fails.
void write_cbtc(const v1::Result& result, const std::filesystem::path& file);

}  // namespace cscpp
