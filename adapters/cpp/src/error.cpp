#include "cscpp/error.h"

#include "cscpp/v1/service.pb.h"

namespace cscpp {
namespace {

const char* code_of(grpc::StatusCode status) {
  switch (status) {
    case grpc::INVALID_ARGUMENT:
      return "bad_input";
    case grpc::RESOURCE_EXHAUSTED:
      return "over_limit";
    case grpc::FAILED_PRECONDITION:
      return "out_of_order";
    case grpc::DEADLINE_EXCEEDED:
      return "timeout";
    case grpc::UNAUTHENTICATED:
      return "unauthenticated";
    case grpc::UNAVAILABLE:
      return "unavailable";
    case grpc::CANCELLED:
      return "cancelled";
    default:
      return "internal";
  }
}

v1::Failure failure_of(grpc::StatusCode status, const std::string& cause) {
  v1::Failure failure;
  failure.set_code(code_of(status));
  failure.set_cause(cause);
  failure.set_grpc_status(status);
  return failure;
}

}  // namespace

Error::Error(const v1::Failure& failure)
    : std::runtime_error(failure.place().empty() ? failure.cause()
                                                 : failure.place() + ": " + failure.cause()),
      failure_(std::make_shared<v1::Failure>(failure)) {}

Error::Error(grpc::StatusCode status, const std::string& cause)
    : Error(failure_of(status, cause)) {}

grpc::StatusCode Error::status() const noexcept {
  const auto number = failure_->grpc_status();
  return number <= grpc::UNAUTHENTICATED ? static_cast<grpc::StatusCode>(number) : grpc::UNKNOWN;
}

}  // namespace cscpp
