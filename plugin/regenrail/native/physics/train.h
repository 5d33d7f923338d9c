// The forces on a train, for each kilogram of its inertia: forces are in m/s², powers in W/kg.
//
// The simulator's state is the kinetic energy of a kilogram, v² / 2, called `kinetic`. Its slope
// over distance is the acceleration, so a stretch of constant force is a straight line.
#pragma once

#include "kernel.h"

// The speed for a kinetic energy; never quite 0, so that it can divide.
inline double speed_of(double kinetic) { return kinetic > 1e-30 ? sqrt(2 * kinetic) : 1e-15; }

inline double kinetic_of(double speed) { return speed * speed / 2; }

// The most force at each speed, as a data sheet draws it. With no points it is no limit.
//
//   force  ____.             level before the first point,
//               `-.          straight between points,
//                  `--..__   and at constant power beyond the last
struct Effort {
  In<double> speed SHAPE(points);  // rising
  In<double> force SHAPE(points);
};

struct Tangent {
  double force;
  double slope;  // over speed
};

inline Tangent effort_at(const Effort& effort, double now) {
  const auto& [speed, force] = effort;
  if (speed.size() == 0) return {kInfinity, 0};
  Index above = 0;
  while (above < speed.size() && speed[above] < now) ++above;
  if (above == 0) return {force[0], 0};
  const Index below = above - 1;
  if (above == speed.size()) {
    const double left = force[below] * speed[below] / now;
    return {left, -left / now};
  }
  const double slope = (force[above] - force[below]) / (speed[above] - speed[below]);
  return {force[below] + slope * (now - speed[below]), slope};
}

struct Train {
  double inertia_kg;
  double traction_force;
  double traction_power;
  double acceleration;
  double deceleration;
  double regen_force;
  double regen_power;
  double friction_force;
  double resistance_a;
  double resistance_b;
  double resistance_c;
  double traction_efficiency;
  double regen_efficiency;
  double auxiliary;
  Effort tractive_effort;
  Effort braking_effort;
};

// Running resistance on level, straight track (Davis).
inline double resistance(const Train& train, double speed) {
  return train.resistance_a + speed * (train.resistance_b + speed * train.resistance_c);
}

// The acceleration under full traction; negative on a climb too steep for that speed.
inline double full_traction(const Train& train, double speed, double grade) {
  const double force = min(min(train.traction_force, train.traction_power / speed),
                           effort_at(train.tractive_effort, speed).force);
  return min(force - resistance(train, speed) - grade, train.acceleration);
}

// How much tractive force one more joule of kinetic energy costs, for each metre.
inline double traction_fade(const Train& train, double speed) {
  const double by_power = train.traction_power / speed;
  const Tangent drawn = effort_at(train.tractive_effort, speed);
  if (drawn.force < min(train.traction_force, by_power)) return max(-drawn.slope, 0.0) / speed;
  return by_power < train.traction_force ? by_power / (speed * speed) : 0.0;
}

// The most force of the electric brake, but for its limit on power.
inline double electric_braking(const Train& train, double speed) {
  return min(train.regen_force, effort_at(train.braking_effort, speed).force);
}

// The deceleration under full braking; negative on a descent too steep for the brakes.
inline double full_braking(const Train& train, double speed, double grade) {
  const double electric = min(electric_braking(train, speed), train.regen_power / speed);
  return min(electric + train.friction_force + resistance(train, speed) + grade,
             train.deceleration);
}
