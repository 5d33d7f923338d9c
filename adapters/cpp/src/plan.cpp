#include "cscpp/plan.h"

#include <atomic>

#include "stream.h"

namespace cscpp {
namespace {

using Response = v1::PlanResponse;

v1::PlanRequest energy_reply(const v1::EnergyRequest& request, const Callbacks& callbacks) {
  v1::PlanRequest reply;
  v1::EnergyReply& answers = *reply.mutable_energy_reply();
  for (const v1::EnergyNeed& need : request.needs()) {
    if (auto energy = callbacks.simulate(need)) {
      energy->set_track_id(need.track_id());
      energy->set_rolling_stock_id(need.rolling_stock_id());
      *answers.add_run_energy() = std::move(*energy);
    }
  }
  return reply;
}

v1::PlanRequest approval_reply(const v1::ApprovalRequest& request, const Callbacks& callbacks) {
  v1::PlanRequest reply;
  *reply.mutable_approval_reply() = callbacks.approve(request);
  return reply;
}

/// Serves the callbacks until the plugin answers or says that the command has failed.
Response converse(detail::Stream& stream, Response::KindCase answer, const Callbacks& callbacks) {
  while (true) {
    Response response = stream.receive();
    if (response.kind_case() == answer || response.has_failure()) return response;
    if (response.has_progress()) {
      if (callbacks.progress) callbacks.progress(response.progress());
    } else if (response.has_interim()) {
      if (callbacks.interim) callbacks.interim(response.interim());
    } else if (response.has_energy_request() && callbacks.simulate) {
      stream.send(energy_reply(response.energy_request(), callbacks));
    } else if (response.has_approval_request() && callbacks.approve) {
      stream.send(approval_reply(response.approval_request(), callbacks));
    } else if (response.kind_case() != Response::KIND_NOT_SET) {  // Not set: a newer plugin's.
      stream.reject("a message that the command did not ask for");
    }
  }
}

}  // namespace

struct Plan::State {
  std::unique_ptr<detail::Stream> stream;
  std::atomic<bool> working = false;
};

Plan::Plan(std::unique_ptr<detail::Stream> stream, const v1::Problem& problem)
    : state_(new State{std::move(stream)}) {
  v1::PlanRequest request;
  *request.mutable_problem() = problem;
  state_->stream->send(request);
}

Plan::Plan(Plan&&) noexcept = default;
Plan& Plan::operator=(Plan&&) noexcept = default;
Plan::~Plan() = default;

v1::Result Plan::optimize(const v1::Options& options, const Callbacks& callbacks) {
  v1::PlanRequest request;
  v1::OptimizeCommand& command = *request.mutable_optimize();
  *command.mutable_options() = options;
  command.set_offers_energy(bool(callbacks.simulate));
  command.set_wants_approval(bool(callbacks.approve));
  command.set_wants_interim(bool(callbacks.interim));
  return std::move(*run(request, Response::kResult, callbacks).mutable_result());
}

v1::Result Plan::replan(const v1::Disturbance& disturbance, const v1::Options& options,
                        const Callbacks& callbacks, const std::optional<v1::Timetable>& in_force) {
  v1::PlanRequest request;
  v1::ReplanCommand& command = *request.mutable_replan();
  *command.mutable_disturbance() = disturbance;
  *command.mutable_options() = options;
  if (in_force) *command.mutable_in_force() = *in_force;
  return std::move(*run(request, Response::kResult, callbacks).mutable_result());
}

v1::Verification Plan::verify(const std::optional<v1::Timetable>& timetable) {
  v1::PlanRequest request;
  v1::VerifyCommand& command = *request.mutable_verify();
  if (timetable) *command.mutable_timetable() = *timetable;
  return run(request, Response::kVerification).verification();
}

v1::Evaluation Plan::evaluate(const std::optional<v1::Timetable>& timetable,
                              const v1::EvaluationOptions& options) {
  v1::PlanRequest request;
  v1::EvaluateCommand& command = *request.mutable_evaluate();
  if (timetable) *command.mutable_timetable() = *timetable;
  *command.mutable_options() = options;
  return run(request, Response::kEvaluation).evaluation();
}

void Plan::stop() {
  v1::PlanRequest request;
  request.mutable_stop();
  state_->stream->send(request);
}

void Plan::cancel() noexcept { state_->stream->cancel(); }

Response Plan::run(const v1::PlanRequest& command, Response::KindCase answer,
                   const Callbacks& callbacks) {
  if (state_->working.exchange(true)) {
    throw Error(grpc::FAILED_PRECONDITION,
                "The plan is at work on another command. Wait for it, or open a second plan.");
  }
  Response response;
  try {
    state_->stream->send(command);
    response = converse(*state_->stream, answer, callbacks);
  } catch (...) {
    cancel();  // The plugin may be waiting for a reply that will not come.
    state_->working = false;
    throw;
  }
  state_->working = false;
  if (response.has_failure()) throw Error(response.failure());
  return response;
}

}  // namespace cscpp
