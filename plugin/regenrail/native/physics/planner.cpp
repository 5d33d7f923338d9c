// Finds the drive that arrives when it should: flat out, at one speed, or with the least work.
#include "physics/switching.h"
#include "physics/trajectory.h"

constexpr double kArrivalToleranceS = 0.005;
constexpr int kMostTries = 24;

// Least-work drives are ordered by their pace. From 0 up, each step raises the hold speed from a
// crawl by a fixed ratio. Below 0 the train rolls without traction, and each step brakes it to a
// lower speed.
constexpr Index kSlowestPace = -64, kFastestPace = 128;
constexpr double kStep = 1.189207115002721;  // four steps double a speed
constexpr double kCrawlMps = 0.004, kTopSpeedMps = 250;

// One member of a family of drives, and its run time.
struct Trial {
  double at;
  double time_s;
};

// Two trials on either side of a time. One that is on time stands for both.
struct Bracket {
  Trial late;
  Trial early;
  bool on_time;
};

// Narrows a bracket by the Anderson-Björck method. `drive(at)` gives a run time, and `error(time)`
// is 0 at `time_s` and as near to linear in `at` as can be.
template <typename Drive, typename Error>
Bracket narrowed(const Drive& drive, const Error& error, Trial late, Trial early, double time_s) {
  Trial kept = late;
  Trial newest = early;
  double kept_error = error(kept.time_s);
  double newest_error = error(newest.time_s);
  for (int tries = 0; tries < kMostTries; ++tries) {
    if (abs(newest.time_s - time_s) <= kArrivalToleranceS) return {newest, newest, true};
    const double gap = newest_error - kept_error;
    const double at =
        newest.at + (kept.at - newest.at) * (isfinite(gap) ? newest_error / gap : 0.5);
    const Trial trial = {at, drive(at)};
    const double trial_error = error(trial.time_s);
    if ((trial_error > 0) == (newest_error > 0)) {
      const double progress = 1 - trial_error / newest_error;
      kept_error *= progress > 0.1 ? progress : 0.5;
    } else {
      kept = newest;
      kept_error = newest_error;
    }
    newest = trial;
    newest_error = trial_error;
  }
  return newest_error > 0 ? Bracket{newest, kept, false} : Bracket{kept, newest, false};
}

// The same cells, with room for limits of their own.
inline Course new_course_like(const Course& course) {
  const Index cells = cells_of(course);
  return {course.node_m, course.grade, scratch<double>(cells), scratch<double>(cells),
          scratch<double>(cells + 1)};
}

class LeastWork {
 public:
  LeastWork(const Train& train, const Course& course, Out<double> pace_times_s, Pieces pieces)
      : train_(train),
        course_(course),
        slower_(new_course_like(course)),
        sweep_(train, course),
        target_(scratch<double>(course.node_m.size())),
        pace_times_s_(pace_times_s),
        pieces_(pieces) {}

  Driven arriving_after(double time_s, double fastest_s) {
    pace_times_s_[kFastestPace - kSlowestPace] = fastest_s;
    Index slow = kSlowestPace;
    Index fast = kFastestPace;
    while (fast - slow > 1) {
      const Index middle = floor_divide(slow + fast, 2);
      (at_whole_pace(middle).time_s > time_s ? slow : fast) = middle;
    }
    const Trial late = at_whole_pace(slow);
    if (late.time_s <= time_s) return at_pace(late.at);

    // On a log scale, the slack is nearly linear in the pace.
    const auto error = [=](double taken_s) {
      const double origin_s = fastest_s - kArrivalToleranceS;
      return log(max(taken_s - origin_s, 1e-9) / (time_s - origin_s));
    };
    const Bracket found = narrowed([&](double pace) { return at_pace(pace).time_s; }, error, late,
                                   at_whole_pace(fast), time_s);
    if (found.on_time || found.late.at < 0) return at_pace(found.early.at);
    return between(found, error, time_s);
  }

 private:
  static double hold_mps_at(double pace) { return kCrawlMps * pow(kStep, max(pace, 0.0)); }

  Trial at_whole_pace(Index pace) {
    double& time_s = pace_times_s_[pace - kSlowestPace];
    if (time_s == 0) time_s = at_pace(static_cast<double>(pace)).time_s;
    return {static_cast<double>(pace), time_s};
  }

  // Leaves the drive in the pieces.
  Driven at_pace(double pace) {
    if (pace == last_pace_) return last_;
    last_pace_ = pace;
    if (pace == kFastestPace) return last_ = Follower(train_, course_, pieces_).flat_out();
    sweep_.run(hold_mps_at(pace), target_);
    if (pace < 0) limit_rolling_to(train_, course_, kTopSpeedMps * pow(kStep, pace), slower_);
    Follower follower(train_, pace < 0 ? slower_ : course_, pieces_);
    return last_ = follower.follow([&](Index node) { return target_[node]; },
                                   kinetic_of(hold_mps_at(pace)));
  }

  // Where the time jumps at one pace: mixes the switching curves on its two sides.
  template <typename Error>
  Driven between(const Bracket& paces, const Error& error, double time_s) {
    const auto slow = scratch<double>(target_.size());
    sweep_.run(hold_mps_at(paces.late.at), slow);
    sweep_.run(hold_mps_at(paces.early.at), target_);
    const auto mixed = [&](double share) {
      const auto target = [&](Index node) {
        return slow[node] + share * (target_[node] - slow[node]);
      };
      return Follower(train_, course_, pieces_)
          .follow(target, kinetic_of(hold_mps_at(paces.early.at)));
    };
    const Bracket shares = narrowed([&](double share) { return mixed(share).time_s; }, error,
                                    {0, paces.late.time_s}, {1, paces.early.time_s}, time_s);
    return mixed(shares.early.at);
  }

  const Train& train_;
  const Course& course_;
  Course slower_;
  SwitchingSweep sweep_;
  Out<double> target_;
  Out<double> pace_times_s_;
  Pieces pieces_;
  double last_pace_ = kInfinity;
  Driven last_ = {0, 0};
};

// The fastest drive. It also completes the course, which the other kernels then take.
KERNEL Driven drive_flat_out(const Train& train, const Course& course,
                             Out<double, 2> pieces SHAPE(9 * course.cells, 6)) {
  brake_backwards(train, course);
  return Follower(train, course, pieces).flat_out();
}

// The drive that takes `time_s` with the least traction work, or else the slowest one before it.
// `pace_times_s` has the run time at each whole pace, or 0 if no call has needed it yet.
KERNEL Driven drive_coasting(const Train& train, const Course& course, double time_s,
                             double fastest_s, Out<double> pace_times_s SHAPE(193),
                             Out<double, 2> pieces SHAPE(9 * course.cells, 6)) {
  static_assert(kFastestPace - kSlowestPace + 1 == 193);
  return LeastWork(train, course, pace_times_s, pieces).arriving_after(time_s, fastest_s);
}

// The drive that takes `time_s` flat out under one speed, or else the slowest one before it.
// The fastest drive takes `fastest_s`, and reaches `top_mps`.
KERNEL Driven drive_cruising(const Train& train, const Course& course, double time_s,
                             double fastest_s, double top_mps,
                             Out<double, 2> pieces SHAPE(9 * course.cells, 6)) {
  const Course slower = new_course_like(course);
  const auto drive = [&](double s_per_m) {
    limit_to(train, course, 1 / s_per_m, slower);
    return Follower(train, slower, pieces).flat_out();
  };
  const auto time_of = [&](double s_per_m) { return drive(s_per_m).time_s; };
  // Near the top speed the slack may grow as a square, and far from it in proportion.
  const auto error = [=](double taken_s) {
    return sqrt(max(taken_s - fastest_s, 0.0)) - sqrt(time_s - fastest_s);
  };
  const double mean_s_per_m = time_s / course.node_m[cells_of(course)];
  const Trial late = {mean_s_per_m, time_of(mean_s_per_m)};
  return drive(narrowed(time_of, error, late, {1 / top_mps, fastest_s}, time_s).early.at);
}
