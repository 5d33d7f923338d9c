#include "cscpp/cscpp.h"

#include "stream.h"

namespace cscpp {

using detail::Child;
using detail::Endpoint;

namespace {

constexpr std::chrono::seconds kInfoTimeout{30};

std::string trimmed(std::string text) {
  constexpr char kBlanks[] = " \t\r\n";
  text.erase(text.find_last_not_of(kBlanks) + 1);
  return text.erase(0, text.find_first_not_of(kBlanks));
}

}  // namespace

Credentials Credentials::from_environment() {
  using detail::environment;
  return {trimmed(environment("REGENRAIL_TOKEN")), environment("REGENRAIL_TLS_CA"),
          environment("REGENRAIL_TLS_CERT"), environment("REGENRAIL_TLS_KEY")};
}

struct Cscpp::State {
  State(Endpoint first, ChildOptions options)
      : endpoint(std::move(first)), child_options(std::move(options)) {}

  ~State() {
    if (endpoint.child()) endpoint.child()->end();  // Even if an open plan still refers to it.
  }

  Endpoint current() {
    const std::lock_guard lock(mutex);
    return endpoint;
  }

  std::mutex mutex;  // Held during a restart, so that calls wait for the new child.
  Endpoint endpoint;
  const ChildOptions child_options;
};

Cscpp Cscpp::connect(const std::string& address, const Credentials& credentials) {
  return Cscpp(std::make_unique<State>(Endpoint(address, credentials), ChildOptions{}));
}

Cscpp Cscpp::start_child(const ChildOptions& options) {
  return Cscpp(std::make_unique<State>(Endpoint(std::make_shared<Child>(options)), options));
}

Cscpp::Cscpp(std::unique_ptr<State> state) : state_(std::move(state)) {}
Cscpp::Cscpp(Cscpp&&) noexcept = default;
Cscpp& Cscpp::operator=(Cscpp&&) noexcept = default;
Cscpp::~Cscpp() = default;

v1::GetInfoResponse Cscpp::info() const {
  const Endpoint endpoint = state_->current();
  grpc::ClientContext context;
  v1::GetInfoResponse info;
  const grpc::Status status = endpoint.dial(context, kInfoTimeout)->GetInfo(&context, {}, &info);
  if (!status.ok()) throw endpoint.explain(status, context);
  return info;
}

v1::Result Cscpp::optimize(const v1::Problem& problem, const v1::Options& options,
                           const Callbacks& callbacks) const {
  return open(problem).optimize(options, callbacks);
}

Plan Cscpp::open(const v1::Problem& problem,
                 std::optional<std::chrono::milliseconds> timeout) const {
  return Plan(std::make_unique<detail::Stream>(state_->current(), timeout), problem);
}

void Cscpp::restart() {
  const std::lock_guard lock(state_->mutex);
  if (!state_->endpoint.child()) {
    throw Error(grpc::FAILED_PRECONDITION, "Only a plugin from start_child() can be restarted.");
  }
  state_->endpoint.child()->end();
  state_->endpoint = Endpoint(std::make_shared<Child>(state_->child_options));
}

std::optional<int> Cscpp::child_pid() const {
  const Endpoint endpoint = state_->current();
  if (!endpoint.child()) return std::nullopt;
  return endpoint.child()->pid();
}

}  // namespace cscpp
