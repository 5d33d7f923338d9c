#include "cscpp/plan.h"

#include <algorithm>
#include <atomic>
#include <future>
#include <utility>

#include "fallback.h"
#include "stream.h"

namespace cscpp {
namespace {

using Response = v1::PlanResponse;
using Clock = std::chrono::steady_clock;

constexpr int kMostUnsentReports = 10'000;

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
  explicit State(std::unique_ptr<detail::Stream> own) : stream(std::move(own)) {}

  ~State() {
    if (!owed.valid()) return;
    stream->cancel();
    owed.wait();
  }

  Response exchange(const v1::PlanRequest& command, Response::KindCase answer,
                    const Callbacks& callbacks);

  /// Adds the guidance that is owed, if any is, to `untold`. False if the deadline comes first.
  bool collect(Clock::time_point deadline) {
    if (!owed.valid()) return true;
    if (owed.wait_until(deadline) != std::future_status::ready) return false;
    const Response response = owed.get();
    const v1::Guidance& guidance = response.guidance();
    fallback->note(guidance);
    if (guidance.has_state()) untold.clear_state();
    untold.MergeFrom(guidance);
    untold.set_off_plan(guidance.off_plan());
    return true;
  }

  /// Waits until no answer is on its way. One that came late is kept for the next report.
  void settle() {
    if (!owed.valid()) return;
    owed.wait();
    try {
      collect(Clock::now());
    } catch (const Error& error) {
      warn(error.failure().code(), error.what());
    }
  }

  /// Sends all that is unsent, once the last answer is in. False if the deadline comes first.
  bool ask(Clock::time_point deadline) {
    if (!collect(deadline)) return false;
    untold.clear_handover();
    for (v1::Advice& late : *untold.mutable_advice()) {
      late.set_departure_s(std::max(late.departure_s(), unsent.now_s()));
    }
    fallback->is_off_plan |= !unsent.commands().empty();
    v1::PlanRequest request;
    *request.mutable_report() = std::exchange(unsent, {});
    owed = std::async(std::launch::async, [this, request = std::move(request)] {
      return exchange(request, Response::kGuidance, {});
    });
    return collect(deadline);
  }

  void warn(const std::string& code, const std::string& message) {
    v1::Notice& notice = *untold.add_warnings();
    notice.set_code(code);
    notice.set_message(message);
  }

  v1::Result in_force(Response response) {
    if (fallback && response.result().has_cbtc()) fallback->follow(response.result().cbtc());
    return std::move(*response.mutable_result());
  }

  const std::unique_ptr<detail::Stream> stream;
  std::atomic<bool> working = false;
  std::optional<detail::Fallback> fallback;
  v1::ReportCommand unsent;
  v1::Guidance untold;         // What the caller gets with the next answer.
  std::future<Response> owed;  // The answer to the reports that were sent last.
};

Plan::Plan(std::unique_ptr<detail::Stream> stream, const v1::Problem& problem)
    : state_(std::make_unique<State>(std::move(stream))) {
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
  return state_->in_force(run(request, Response::kResult, callbacks));
}

v1::Result Plan::replan(const v1::Disturbance& disturbance, const v1::Options& options,
                        const Callbacks& callbacks, const std::optional<v1::Timetable>& in_force) {
  v1::PlanRequest request;
  v1::ReplanCommand& command = *request.mutable_replan();
  *command.mutable_disturbance() = disturbance;
  *command.mutable_options() = options;
  if (in_force) *command.mutable_in_force() = *in_force;
  return state_->in_force(run(request, Response::kResult, callbacks));
}

v1::Regulation Plan::regulate(const v1::RegulateCommand& command) {
  v1::PlanRequest request;
  *request.mutable_regulate() = command;
  v1::Regulation started = std::move(*run(request, Response::kRegulation).mutable_regulation());
  State& state = *state_;
  const auto is_new_day = [](const v1::Notice& notice) { return notice.code() == "new_day"; };
  const auto& warnings = started.warnings();
  if (!state.fallback || std::any_of(warnings.begin(), warnings.end(), is_new_day)) {
    state.fallback.emplace(started);
    state.unsent.Clear();
    state.untold.Clear();
  }
  state.untold.clear_advice();
  state.fallback->follow(started.cbtc());
  state.fallback->note(started.guidance());
  return started;
}

v1::Guidance Plan::report(const v1::ReportCommand& command, std::chrono::milliseconds within) {
  State& state = *state_;
  if (!state.fallback) {
    throw Error(grpc::INVALID_ARGUMENT, "No regulator is at work. Call regulate first.");
  }
  const Clock::time_point deadline = Clock::now() + within;
  auto& reports = *state.unsent.mutable_reports();
  reports.DeleteSubrange(0, std::max(reports.size() - kMostUnsentReports, 0));
  state.unsent.MergeFrom(command);
  state.unsent.set_now_s(command.now_s());

  try {
    if (state.ask(deadline)) return std::exchange(state.untold, {});
    state.warn("no_answer", "The plugin did not answer in time.");
  } catch (const Error& error) {
    state.warn(error.failure().code(), error.what());
  }
  state.fallback->is_off_plan |= !state.unsent.commands().empty();
  state.untold.set_off_plan(state.fallback->is_off_plan);
  state.fallback->advise(command, state.untold);
  return std::exchange(state.untold, {});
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
  state_->settle();
  return state_->exchange(command, answer, callbacks);
}

Response Plan::State::exchange(const v1::PlanRequest& command, Response::KindCase answer,
                               const Callbacks& callbacks) {
  if (working.exchange(true)) {
    throw Error(grpc::FAILED_PRECONDITION,
                "The plan is at work on another command. Wait for it, or open a second plan.");
  }
  Response response;
  try {
    stream->send(command);
    response = converse(*stream, answer, callbacks);
  } catch (...) {
    stream->cancel();  // The plugin may be waiting for a reply that will not come.
    working = false;
    throw;
  }
  working = false;
  if (response.has_failure()) throw Error(response.failure());
  return response;
}

}  // namespace cscpp
