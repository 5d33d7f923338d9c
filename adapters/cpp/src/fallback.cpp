#include "fallback.h"

#include <algorithm>
#include <utility>

namespace cscpp::detail {
namespace {

constexpr char kNoAnswer[] =
    "The regulator has not answered, and the timetable is no safe stand-in here.";

std::optional<int> position_of(const v1::CallRef& call, const v1::CbtcTrain& train) {
  std::uint32_t visit = 0;
  for (int k = 0; k < train.platform_ids_size(); ++k) {
    if (train.platform_ids(k) == call.platform_id() && visit++ == call.visit()) return k;
  }
  return std::nullopt;
}

}  // namespace

Fallback::Fallback(const v1::Regulation& started)
    : guarded_track_ids_(started.guarded_track_ids().begin(), started.guarded_track_ids().end()) {}

void Fallback::follow(v1::CbtcTimetable cbtc) {
  cbtc_ = std::move(cbtc);
  trains_.clear();
  last_.clear();
  for (const v1::CbtcVehicle& vehicle : cbtc_.vehicles()) {
    for (const v1::CbtcTrain& train : vehicle.trains()) trains_[train.id()] = &train;
  }
}

void Fallback::note(const v1::Guidance& guidance) {
  is_off_plan = guidance.off_plan();
  for (v1::Advice advice : guidance.advice()) {
    advice.set_withdraws(false);
    if (advice.basis() == v1::ADVICE_BASIS_WAIT) {
      waits_[key_of(advice.call())] = advice;
    } else {
      waits_.erase(key_of(advice.call()));
      last_[advice.call().train_id()] = advice;
    }
  }
}

void Fallback::advise(const v1::ReportCommand& command, v1::Guidance& guidance) {
  for (v1::Advice& late : *guidance.mutable_advice()) {
    if (is_doubtful(late)) make_wait(late);
  }
  for (const v1::TrainReport& report : command.reports()) {
    if (report.kind() != v1::REPORT_KIND_READY) continue;
    v1::Advice& advice = *guidance.add_advice() = advice_for(report.call());
    advice.set_departure_s(std::max({advice.departure_s(), report.time_s(), command.now_s()}));
  }
}

Fallback::CallKey Fallback::key_of(const v1::CallRef& call) {
  return {call.train_id(), call.platform_id(), call.visit()};
}

v1::Advice Fallback::advice_for(const v1::CallRef& call) {
  const CallKey key = key_of(call);
  if (const auto wait = waits_.find(key); wait != waits_.end()) return wait->second;
  const auto last = last_.find(call.train_id());
  const bool is_advised = last != last_.end() && key_of(last->second.call()) == key;
  const std::optional<v1::Advice> known = is_advised ? last->second : timetabled(call);
  v1::Advice advice = known.value_or(v1::Advice());
  *advice.mutable_call() = call;
  if (!known || is_doubtful(advice)) make_wait(advice);
  return advice;
}

bool Fallback::is_doubtful(const v1::Advice& advice) const {
  const bool is_risky = is_off_plan || guarded_track_ids_.count(advice.profile().track_id()) > 0;
  return is_risky && advice.basis() != v1::ADVICE_BASIS_WAIT;
}

void Fallback::make_wait(v1::Advice& advice) {
  advice.set_basis(v1::ADVICE_BASIS_WAIT);
  advice.set_wait_reason(v1::WAIT_REASON_NO_ANSWER);
  advice.set_wait_text(kNoAnswer);
  (waits_[key_of(advice.call())] = advice).set_withdraws(false);
}

std::optional<v1::Advice> Fallback::timetabled(const v1::CallRef& call) const {
  const auto found = trains_.find(call.train_id());
  if (found == trains_.end()) return std::nullopt;
  const v1::CbtcTrain& train = *found->second;
  const std::optional<int> position = position_of(call, train);
  if (!position) return std::nullopt;
  v1::Advice advice;
  *advice.mutable_call() = call;
  advice.set_basis(v1::ADVICE_BASIS_TIMETABLE);
  advice.set_departure_s(train.departure_s().at(*position));
  add_run(train, *position, advice);
  return advice;
}

void Fallback::add_run(const v1::CbtcTrain& train, int call, v1::Advice& advice) const {
  if (call < train.run_time_s_size()) {
    advice.set_run_time_s(train.run_time_s(call));
    *advice.mutable_profile() = cbtc_.profiles().at(train.profile_index().at(call));
  } else if (train.has_turn_back()) {
    advice.set_run_time_s(train.turn_back().duration_s());
    if (train.turn_back().has_profile_index()) {
      *advice.mutable_profile() = cbtc_.profiles().at(train.turn_back().profile_index());
    }
  }
}

}  // namespace cscpp::detail
