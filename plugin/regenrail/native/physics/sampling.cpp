// Turns a trajectory into what the rest of the program reads: seconds, and phases of advice.
#include "physics/trajectory.h"

// The mean power at the pantograph over each second, and where and how fast the train is midway.
struct Seconds {
  Out<double> power_kw SHAPE(seconds);
  Out<double> position_m SHAPE(seconds);
  Out<double> speed_mps SHAPE(seconds);
};

// Over a piece, in W/kg: the mean power at the pantograph, and by how much it rises.
struct Ramp {
  double mean;
  double rise;
};

inline Ramp electric_power(const Train& train, const Piece& piece) {
  const double mean_mps = (piece.start_mps + piece.end_mps) / 2;
  const bool brakes = piece.force < 0;
  const double force = brakes ? min(-piece.force, electric_braking(train, mean_mps)) : piece.force;
  const double most = brakes ? train.regen_power : train.traction_power;
  const double factor = brakes ? -train.regen_efficiency : 1 / train.traction_efficiency;
  const double mean = min(force * mean_mps, most);
  const double headroom = 2 * (most - mean);
  const double rise = clamp(force * (piece.end_mps - piece.start_mps), -headroom, headroom);
  return {factor * mean + train.auxiliary, factor * rise};
}

// Adds a piece that lasts from `begin_s` to `end_s` to the seconds that it touches.
inline void add_to_seconds(const Train& train, const Piece& piece, double begin_s, double end_s,
                           const Seconds& seconds) {
  const auto [mean, rise] = electric_power(train, piece);
  const double per_s = 1 / (end_s - begin_s);
  const Index last = min(static_cast<Index>(end_s), seconds.power_kw.size() - 1);
  for (auto second = static_cast<Index>(begin_s); second <= last; ++second) {
    const auto from_s = static_cast<double>(second);
    const double low = (max(from_s, begin_s) - begin_s) * per_s;
    const double high = (min(from_s + 1, end_s) - begin_s) * per_s;
    const double energy = (mean + rise * (low + high - 1) / 2) * (high - low) * piece.duration_s;
    seconds.power_kw[second] += energy * train.inertia_kg / 1000;
    const double share = (from_s + 0.5 - begin_s) * per_s;
    if (0 <= share && share <= 1) {
      const double speed = piece.start_mps + (piece.end_mps - piece.start_mps) * share;
      seconds.speed_mps[second] = speed;
      seconds.position_m[second] =
          piece.start_m + (piece.start_mps + speed) / 2 * share * piece.duration_s;
    }
  }
}

// Fills `seconds`, which start as zeros, with the pieces scaled to last exactly `time_s`.
// Returns the work of traction at the wheel, in J/kg.
KERNEL double sample_seconds(const Train& train, In<double, 2> pieces SHAPE(_, 6), double time_s,
                             const Seconds& seconds) {
  double total_s = 0;
  for (Index row = 0; row < pieces.size(); ++row) total_s += piece_of(pieces[row]).duration_s;
  require(total_s > 0 && time_s > 0 && isfinite(time_s / total_s), "a run must take some time");
  double work = 0;
  double begin_s = 0;
  double reached_m = 0;
  for (Index row = 0; row < pieces.size(); ++row) {
    const Piece piece = piece_of(pieces[row]);
    const double mean_mps = (piece.start_mps + piece.end_mps) / 2;
    reached_m = piece.start_m + mean_mps * piece.duration_s;
    work += min(max(piece.force, 0.0) * mean_mps, train.traction_power) * piece.duration_s;
    const double end_s = begin_s + piece.duration_s * (time_s / total_s);
    if (end_s > begin_s) {
      add_to_seconds(train, piece, begin_s, end_s, seconds);
      begin_s = end_s;
    }
  }
  const Index last = seconds.position_m.size() - 1;
  if (last >= 0 && static_cast<double>(last) + 0.5 >= begin_s) seconds.position_m[last] = reached_m;
  return work;
}

// Joins the pieces of one mode into phases, and returns how many there are. A phase under half a
// second goes to the one before it, unless it starts or ends the run.
//
//   a row of phases   | mode | start_m | start_s | start_mps |
KERNEL Index join_phases(In<double, 2> pieces SHAPE(count, 6),
                         Out<double, 2> phases SHAPE(count, 4)) {
  constexpr double kShortestPhaseS = 0.5;
  constexpr double kInstantS = 1e-6;
  constexpr double kSameSpeedMps = 0.02;
  Index count = 0;
  double clock_s = 0;
  Piece before = {};
  for (Index row = 0; row < pieces.size();) {
    const Piece first = piece_of(pieces[row]);
    const double start_s = clock_s;
    clock_s += first.duration_s;
    for (++row; row < pieces.size(); ++row) {
      const Piece next = piece_of(pieces[row]);
      if (next.mode != first.mode && next.duration_s >= kInstantS) break;
      clock_s += next.duration_s;
    }
    const bool is_outer = count == 0 || row == pieces.size();
    if (clock_s - start_s < (is_outer ? kInstantS : kShortestPhaseS)) continue;
    const bool holds_another_speed =
        first.mode == kHold && abs(first.start_mps - before.start_mps) > kSameSpeedMps;
    if (count == 0 || first.mode != before.mode || holds_another_speed) {
      const Out<double> phase = phases[count++];
      phase[0] = first.mode;
      phase[1] = first.start_m;
      phase[2] = start_s;
      phase[3] = first.start_mps;
      before = first;
    }
  }
  return count;
}
