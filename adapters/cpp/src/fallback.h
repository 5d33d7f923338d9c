#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <unordered_map>
#include <unordered_set>

#include "cscpp/v1/regulation.pb.h"

namespace cscpp::detail {

/// The advice for when the regulator gives none in time: a call's last, or else the timetable's.
/// It never ends a WAIT.
class Fallback {
 public:
  explicit Fallback(const v1::Regulation& started);
  Fallback(const Fallback&) = delete;
  Fallback& operator=(const Fallback&) = delete;

  /// Takes up a new timetable. Earlier advice to leave lapses, as it may now be too fast.
  void follow(v1::CbtcTimetable cbtc);

  /// Remembers an answer of the regulator.
  void note(const v1::Guidance& guidance);

  /// Advises each train that is reported ready, with no departure before now. What the guidance
  /// already has came late, and knows nothing of the reports since.
  void advise(const v1::ReportCommand& command, v1::Guidance& guidance);

  /// The last answer said so, or a command has not been answered yet.
  bool is_off_plan = false;

 private:
  using CallKey = std::tuple<std::string, std::string, std::uint32_t>;

  static CallKey key_of(const v1::CallRef& call);
  v1::Advice advice_for(const v1::CallRef& call);
  bool is_doubtful(const v1::Advice& advice) const;
  void make_wait(v1::Advice& advice);
  std::optional<v1::Advice> timetabled(const v1::CallRef& call) const;
  void add_run(const v1::CbtcTrain& train, int call, v1::Advice& advice) const;

  const std::unordered_set<std::string> guarded_track_ids_;
  v1::CbtcTimetable cbtc_;
  std::unordered_map<std::string, const v1::CbtcTrain*> trains_;
  std::unordered_map<std::string, v1::Advice> last_;  // By train, its latest advice to leave.
  std::map<CallKey, v1::Advice> waits_;               // Each WAIT that no later advice has ended.
};

}  // namespace cscpp::detail
