#pragma once

#include <grpcpp/support/status.h>

#include <memory>
#include <stdexcept>
#include <string>

namespace cscpp {

namespace v1 {
class Failure;
}

/// Why a call failed. `what()` gives the place, the cause and the way out, for people.
class Error : public std::runtime_error {
 public:
  explicit Error(const v1::Failure& failure);

  /// A failure that the client found itself. Its code follows from the status.
  Error(grpc::StatusCode status, const std::string& cause);

  /// The stable `code()`, such as "bad_input" or "busy", the `place()` and the `cause()`.
  const v1::Failure& failure() const noexcept { return *failure_; }

  grpc::StatusCode status() const noexcept;

 private:
  std::shared_ptr<const v1::Failure> failure_;  // Shared, so that copying cannot throw.
};

}  // namespace cscpp
