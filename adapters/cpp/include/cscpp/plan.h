#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>

#include "cscpp/v1/service.pb.h"

namespace cscpp {

namespace detail {
class Stream;
}

/// What the plugin may tell or ask the compiler while it works. Each is optional.
///
/// They run on the thread that gave the command, one at a time. An exception from one cancels the
/// plan and reaches the caller as it is.
struct Callbacks {
  /// How far the work is.
  std::function<void(const v1::Progress&)> progress;
  /// A verified timetable found on the way.
  std::function<void(const v1::Interim&)> interim;
  /// Power curves or samples from the compiler's simulator; nothing leaves it to the built-in one.
  /// The need's track and rolling stock are filled in.
  std::function<std::optional<v1::RunEnergy>(const v1::EnergyNeed&)> simulate;
  /// The verdict on a candidate. After a refusal with extra rules, the plugin solves again.
  std::function<v1::ApprovalReply(const v1::ApprovalRequest&)> approve;
};

/// One problem, held open in the plugin, so that later commands send only what has changed.
///
/// Commands block, run one at a time, and throw `Error`. `stop` and `cancel` may be called from
/// any thread or from a callback, though not from a signal handler.
class Plan {
 public:
  Plan(Plan&&) noexcept;
  Plan& operator=(Plan&&) noexcept;
  ~Plan();

  /// Optimises the day. An infeasible problem is a result, with the rules that conflict.
  v1::Result optimize(const v1::Options& options = {}, const Callbacks& callbacks = {});

  /// Answers a disturbance, on top of earlier ones. Of the callbacks, only `progress` is called.
  /// Unless given, the timetable in force is the plan's last result, else the baseline.
  v1::Result replan(const v1::Disturbance& disturbance, const v1::Options& options = {},
                    const Callbacks& callbacks = {},
                    const std::optional<v1::Timetable>& in_force = std::nullopt);

  /// Starts to regulate. On a day that has begun, give a kept `state`, or each vehicle's last
  /// report as `present`.
  v1::Regulation regulate(const v1::RegulateCommand& command = {});

  /// Sends reports and commands to the regulator, and returns its advice within this time.
  ///
  /// With no answer by then, or a failure, a train gets its last advice, the timetable's or WAIT,
  /// and a warning says why. An answer that comes late is returned with the next.
  v1::Guidance report(const v1::ReportCommand& command,
                      std::chrono::milliseconds within = std::chrono::milliseconds(500));

  /// Checks a timetable, or the baseline, against every rule.
  v1::Verification verify(const std::optional<v1::Timetable>& timetable = std::nullopt);

  /// Simulates the energy of a timetable, or of the baseline.
  v1::Evaluation evaluate(const std::optional<v1::Timetable>& timetable = std::nullopt,
                          const v1::EvaluationOptions& options = {});

  /// Makes the command at work return its best timetable so far. With none at work, does nothing.
  void stop();

  /// Abandons the plan. The command at work, and every later one, throws with status CANCELLED.
  void cancel() noexcept;

 private:
  friend class Cscpp;
  struct State;

  Plan(std::unique_ptr<detail::Stream> stream, const v1::Problem& problem);
  v1::PlanResponse run(const v1::PlanRequest& command, v1::PlanResponse::KindCase answer,
                       const Callbacks& callbacks = {});

  std::unique_ptr<State> state_;
};

}  // namespace cscpp
