#pragma once

#include <grpcpp/security/credentials.h>

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "child.h"
#include "cscpp/error.h"
#include "cscpp/v1/service.grpc.pb.h"

namespace cscpp::detail {

/// Where the plugin is, how to be let in, and what it means when a call to it fails.
class Endpoint {
 public:
  Endpoint(std::string address, const Credentials& credentials);
  explicit Endpoint(std::shared_ptr<Child> child);

  /// Prepares the context for one call, and gives the stub to make it on.
  std::unique_ptr<v1::CscppService::Stub> dial(
      grpc::ClientContext& context, std::optional<std::chrono::milliseconds> timeout) const;

  /// The plugin's own account of a failed call, else the best that this side can give.
  Error explain(const grpc::Status& status, const grpc::ClientContext& context) const;

  /// Null for a server that was connected to.
  Child* child() const { return child_.get(); }

 private:
  Error child_ended(const std::string& ending) const;

  std::string address_;
  std::string token_;
  std::shared_ptr<grpc::ChannelCredentials> transport_;
  std::shared_ptr<Child> child_;
};

}  // namespace cscpp::detail
