// Drives a course by a switching curve, as pieces of constant acceleration.
#pragma once

#include "physics/course.h"

// The values of `Mode` in physics/types.py.
constexpr double kAccelerate = 0, kHold = 1, kCoast = 2, kBrake = 3;

// A stretch of constant acceleration. An array of them has these six columns.
struct Piece {
  double mode;
  double start_m;
  double start_mps;
  double end_mps;
  double duration_s;
  double force;  // at the wheel, negative when braking
};

using Pieces = Out<double, 2>;

inline Piece piece_of(In<double> row) { return {row[0], row[1], row[2], row[3], row[4], row[5]}; }

inline void write_piece(const Piece& piece, Out<double> row) {
  Index column = 0;
  const auto& [mode, start_m, start_mps, end_mps, duration_s, force] = piece;
  const double values[] = {mode, start_m, start_mps, end_mps, duration_s, force};
  for (const double value : values) row[column++] = value;
}

// How many pieces a run from rest to rest has, and its time: infinite if the train stalls.
struct Driven {
  Index count;
  double time_s;
};

// Pulls below the target, coasts above it, and brakes only to stay under the ceiling.
// A cell takes up to nine pieces: in each of three parts it may meet the limit and the stop.
class Follower {
 public:
  Follower(const Train& train, const Course& course, Pieces pieces)
      : train_(train), course_(course), pieces_(pieces) {}

  // `target(node)` is the kinetic energy to aim for there, and `hold` the one to hold between.
  template <typename Target>
  Driven follow(const Target& target, double hold) {
    double kinetic = 0;
    for (Index cell = 0; cell < cells_of(course_); ++cell) {
      const double length_m = length_of(course_, cell);
      const Slopes slopes = slopes_in(cell, kinetic);
      const double pulled = kinetic + slopes.pull * length_m;
      const double coasted = kinetic + slopes.coast * length_m;
      const double end = max(min(target(cell + 1), pulled), coasted);
      const bool stops_short = cell + 1 < cells_of(course_) && end <= 0;
      if (course_.ceiling[cell] < 0 || stops_short || pulled < 0) return {0, kInfinity};

      Crossing crossing = {true, length_m, 0, true};
      if (end < pulled) {
        crossing = end <= coasted ? Crossing{false, length_m, 0, false}
                                  : by_way_of(hold, kinetic, end, slopes, length_m);
      }
      at_m_ = course_.node_m[cell];
      free_ = kinetic;
      stop_ = course_.ceiling[cell + 1] + course_.braking[cell] * length_m;
      const auto roll = [&](bool pulls, double part_m) {
        const bool under_traction = pulls || slopes.coast >= slopes.pull;
        advance(cell, under_traction ? kAccelerate : kCoast,
                under_traction ? slopes.pull : slopes.coast, part_m);
      };
      roll(crossing.first_pulls, crossing.first_m);
      advance(cell, kHold, 0, crossing.held_m);
      roll(crossing.last_pulls, length_m - crossing.first_m - crossing.held_m);
      kinetic = min(end, course_.ceiling[cell + 1]);
    }
    return driven_;
  }

  Driven flat_out() {
    return follow([](Index) { return kInfinity; }, kInfinity);
  }

 private:
  // The acceleration over a cell under full traction, and coasting.
  struct Slopes {
    double pull;
    double coast;
  };

  // A cell in three parts: pulling or coasting, holding a speed, and pulling or coasting again.
  struct Crossing {
    bool first_pulls;
    double first_m;
    double held_m;
    bool last_pulls;
  };

  // The train follows the lowest of three lines of kinetic energy over distance.
  enum Bound : unsigned char { kFree, kLimit, kStop, kBounds };

  // By the midpoint rule.
  Slopes slopes_in(Index cell, double kinetic) const {
    const double half_m = length_of(course_, cell) / 2;
    const double grade = course_.grade[cell];
    const double limit = course_.limit[cell];
    const double pulled = kinetic + full_traction(train_, speed_, grade) * half_m;
    const double coasted = kinetic - (resistance(train_, speed_) + grade) * half_m;
    const double pull = full_traction(train_, speed_of(min(pulled, limit)), grade);
    return {pull, min(-resistance(train_, speed_of(min(coasted, limit))) - grade, pull)};
  }

  // Crosses a cell from `start` to `end`, as near to `hold` as traction and coasting allow.
  static Crossing by_way_of(double hold, double start, double end, Slopes slopes, double length_m) {
    const auto [pull, coast] = slopes;
    if (coast < 0 && 0 < pull) {
      const double first_m = (hold - start) / (start < hold ? pull : coast);
      const double last_m = (end - hold) / (end > hold ? pull : coast);
      if (first_m + last_m <= length_m) {
        return {start<hold, first_m, length_m - first_m - last_m, end> hold};
      }
    }
    const double pulled_m = (end - start - coast * length_m) / (pull - coast);
    if (start + end < 2 * hold) return {true, pulled_m, 0, false};
    return {false, length_m - pulled_m, 0, true};
  }

  // Goes `left_m` on in this mode, except where the limit or the braking curve is lower.
  void advance(Index cell, double mode, double slope, double left_m) {
    const double limit = course_.limit[cell];
    const double slopes[kBounds] = {slope, 0, -course_.braking[cell]};
    const double modes[kBounds] = {mode, kHold, kBrake};
    int bound = limit <= stop_ ? kLimit : kStop;
    if (free_ <= min(limit, stop_)) bound = kFree;
    while (left_m > 0) {
      const double values[kBounds] = {free_, limit, stop_};
      double step_m = left_m;
      int next = bound;
      for (int other = 0; other < kBounds; ++other) {
        const double gap = max(values[other] - values[bound], 0.0);
        const double closing = slopes[bound] - slopes[other];
        if (gap < closing * step_m) {
          step_m = gap / closing;
          next = other;
        }
      }
      if (step_m > 0) {
        free_ += slope * step_m;
        stop_ += slopes[kStop] * step_m;
        add_piece(modes[bound], slopes[bound] + course_.grade[cell], step_m,
                  speed_of(min(min(free_, limit), stop_)));
        left_m -= step_m;
      }
      bound = next;
    }
  }

  // `net` is the force that the piece takes beside running resistance.
  void add_piece(double mode, double net, double length_m, double end_mps) {
    const double mean_mps = (speed_ + end_mps) / 2;
    const double force = mode == kCoast ? 0.0 : net + resistance(train_, mean_mps);
    write_piece({mode, at_m_, speed_, end_mps, length_m / mean_mps, force},
                pieces_[driven_.count++]);
    driven_.time_s += length_m / mean_mps;
    at_m_ += length_m;
    speed_ = end_mps;
  }

  const Train& train_;
  const Course& course_;
  Pieces pieces_;
  Driven driven_ = {0, 0};
  double at_m_ = 0;
  double speed_ = speed_of(0);
  double free_ = 0;  // the kinetic energy that the train would have here with no limit or stop
  double stop_ = 0;  // that of the braking curve here
};
