// Where traction pays: the switching curve of the least-energy drive.
//
// Minimise traction work plus a multiplier, the price of time, times the run time. Pontryagin's
// costate of the kinetic energy is how much of that cost one more joule saves. Traction pays where
// the costate is above 1, the train coasts where it is below, and it brakes only to keep a limit.
// The costate falls as speed rises, so one speed at each node divides the two.
//
// At a node it is kept as a curve through points (kinetic energy, costate), which a sweep from the
// destination carries backwards along their own paths: the method of characteristics. Coasting
// before stops, lower limits and descents, and gathering speed before climbs, all come out of it.
#pragma once

#include "physics/course.h"

// The costate at one node, through points that rise in kinetic energy.
struct CostateCurve {
  Out<double> kinetic;
  Out<double> costate;
  Out<double> speed;
  Index count;

  void add(double at_kinetic, double with_costate) {
    kinetic[count] = at_kinetic;
    costate[count++] = with_costate;
  }
};

inline CostateCurve new_costate_curve(const Course& course) {
  const auto rows = scratch<double>(3, 6 * course.node_m.size() + 8);  // a cell adds up to 5 points
  return {rows[0], rows[1], rows[2], 0};
}

class SwitchingSweep {
 public:
  SwitchingSweep(const Train& train, const Course& course)
      : train_(train),
        course_(course),
        curve_(new_costate_curve(course)),
        moved_(new_costate_curve(course)) {}

  // Sets `target`, at each node, to the kinetic energy below which the train should pull.
  // `hold_mps` sets the price of time: it is the speed to hold where nothing else interferes.
  void run(double hold_mps, Out<double> target) {
    // Holding a speed is best when time costs v² times the slope of the resistance, in W/kg.
    const double price =
        hold_mps * hold_mps * (train_.resistance_b + 2 * train_.resistance_c * hold_mps);
    const double hold = kinetic_of(hold_mps);
    const double floor = 1e-3 * min(hold, 1e-3);
    start_at_the_stop();
    target[0] = target[cells_of(course_)] = 0;
    for (Index node = cells_of(course_) - 1; node > 0; --node) {
      const double after_m = length_of(course_, node);
      const double before_m = length_of(course_, node - 1);
      move_back(course_.grade[node], after_m, hold);
      const bool cut = clip(floor, max(course_.ceiling[node], floor));
      add_time(price, (after_m + before_m) / 2);

      // On the ceiling the train is about to brake, and the costate is 0.
      const Index top = curve_.count - 1;
      const double top_mps = curve_.speed[top];
      const double top_costate = price * before_m / (2 * top_mps * top_mps * top_mps);
      if (cut) {  // unless it is a limit that the train just touches: there, it jumps
        curve_.speed[top + 1] = top_mps;
        curve_.add(curve_.kinetic[top], 0);
      } else {
        curve_.costate[top] = top_costate;
      }

      find_switch();
      target[node] = switch_;
      if (top_costate > 1) {  // coasting would be shorter than a cell: aim over the ceiling
        const double pull = full_traction(train_, top_mps, course_.grade[node - 1]);
        const double reach = max(pull + course_.braking[node - 1], 0.0);
        target[node] += 2 * (1 - 1 / top_costate) * reach * before_m;
      }
    }
  }

 private:
  static constexpr double kUnbounded = 1e30;

  // There, the costate takes whatever value gets the train to the stop.
  void start_at_the_stop() {
    curve_.count = 0;
    curve_.add(0, kUnbounded);
    curve_.add(0, 0);
    curve_.speed[0] = curve_.speed[1] = speed_of(0);
    pulling_ = 1;
    switch_ = 0;
  }

  // Carries the points back over a cell: those below the switch under traction, the rest coasting.
  // The switch goes both ways. Between its two images the costate is exactly 1.
  void move_back(double grade, double length_m, double hold) {
    const auto pulled_from = [&](double kinetic, double speed) {
      double pull = full_traction(train_, speed, grade);
      if (pull < 0) {  // only momentum gets the train up here, so err on the safe side
        pull = 1.002 * full_traction(train_, speed_of(kinetic - pull * length_m / 2), grade);
      }
      return kinetic - pull * length_m;
    };
    const double stretch_m = length_m * (1 + length_m * train_.resistance_c);
    const auto coasted_from = [&](double kinetic, double speed) {
      return kinetic + stretch_m * (resistance(train_, speed) + grade);
    };

    moved_.count = 0;
    for (Index point = 0; point < pulling_; ++point) {
      const double speed = curve_.speed[point];
      const double fade = 1 + length_m * traction_fade(train_, speed);
      moved_.add(pulled_from(curve_.kinetic[point], speed), 1 + (curve_.costate[point] - 1) / fade);
    }
    const double pulled = pulled_from(switch_, speed_of(switch_));
    const double coasted = coasted_from(switch_, speed_of(switch_));
    moved_.add(pulled, 1);
    if (pulled < hold && hold < coasted) moved_.add(hold, 1);
    moved_.add(coasted, 1);
    for (Index point = pulling_; point < curve_.count; ++point) {
      moved_.add(coasted_from(curve_.kinetic[point], curve_.speed[point]), curve_.costate[point]);
    }
  }

  // Keeps the moved points between floor and ceiling. Returns whether the top was cut off.
  bool clip(double floor, double ceiling) {
    const Index count = moved_.count;
    Index point = 0;
    while (point < count && moved_.kinetic[point] <= floor) ++point;
    curve_.count = 0;
    if (point > 0) curve_.add(floor, moved_.costate[min(point, count - 1)]);
    for (; point < count && moved_.kinetic[point] < ceiling; ++point) {
      curve_.add(max(moved_.kinetic[point], floor), moved_.costate[point]);
    }
    double costate = point == 0 ? kUnbounded : 0.0;
    if (0 < point && point < count) {
      const double low = moved_.kinetic[point - 1];
      const double share = (ceiling - low) / (moved_.kinetic[point] - low);
      costate = (1 - share) * moved_.costate[point - 1] + share * moved_.costate[point];
    }
    curve_.add(ceiling, costate);
    return point < count;
  }

  // Over this length the costate rises by the time that a joule saves, and falls with drag.
  void add_time(double price, double length_m) const {
    const double gain = length_m * price;
    const double linear = length_m * train_.resistance_b;
    const double square = 1 + 2 * length_m * train_.resistance_c;
    for (Index point = 0; point < curve_.count; ++point) {
      const double squared = 2 * curve_.kinetic[point];
      const double speed = sqrt(squared);
      const double gained = curve_.costate[point] * squared * speed + gain;
      curve_.costate[point] = gained / (squared * (square * speed + linear));
      curve_.speed[point] = speed;
    }
  }

  // Finds the kinetic energy at which the costate is 1, and how many points lie below it.
  void find_switch() {
    Index above = curve_.count;
    while (above > 1 && curve_.costate[above - 1] < 1) --above;
    const Index below = above - 1;
    pulling_ = above;
    if (above == curve_.count || curve_.costate[below] <= 1) {
      switch_ = curve_.kinetic[below];
      return;
    }
    // The costate is close to linear in 1 / v³, the time that a joule saves.
    const double share =
        (1 - curve_.costate[above]) / (curve_.costate[below] - curve_.costate[above]);
    const double ratio = curve_.speed[above] / curve_.speed[below];
    switch_ = curve_.kinetic[above] * pow(1 + share * (ratio * ratio * ratio - 1), -2.0 / 3);
  }

  const Train& train_;
  const Course& course_;
  CostateCurve curve_;
  CostateCurve moved_;
  Index pulling_ = 0;
  double switch_ = 0;
};
