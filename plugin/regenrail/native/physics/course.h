// A line cut into cells, each with one speed limit and one gradient. Speeds are kinetic energies.
//
//   node_m, ceiling         0       1       2    ...    n
//                           |-------|-------|-- ... ----|
//   grade, limit, braking       0       1         n - 1
#pragma once

#include "physics/train.h"

struct Course {
  In<double> node_m SHAPE(cells + 1);
  In<double> grade SHAPE(cells);  // the deceleration that gradient and curve cause
  Out<double> limit SHAPE(cells);
  Out<double> braking SHAPE(cells);  // that of full braking, down to the ceiling at the cell's end
  Out<double> ceiling SHAPE(cells + 1);  // keeps all later limits and stops; negative if none can
};

inline Index cells_of(const Course& course) { return course.grade.size(); }

inline double length_of(const Course& course, Index cell) {
  return course.node_m[cell + 1] - course.node_m[cell];
}

// Fills in `braking` and `ceiling` from the limits, backwards from the stop.
inline void brake_backwards(const Train& train, const Course& course) {
  course.ceiling[cells_of(course)] = 0;
  for (Index cell = cells_of(course) - 1; cell >= 0; --cell) {
    const double length_m = length_of(course, cell);
    const double grade = course.grade[cell];
    const double end = course.ceiling[cell + 1];
    const double middle = end + full_braking(train, speed_of(end), grade) * length_m / 2;
    course.braking[cell] = full_braking(train, speed_of(min(middle, course.limit[cell])), grade);
    const double limit = min(course.limit[cell], course.limit[cell > 0 ? cell - 1 : 0]);
    course.ceiling[cell] = min(end + course.braking[cell] * length_m, limit);
  }
}

// Makes `slower` the course with one more limit, which holds everywhere.
inline void limit_to(const Train& train, const Course& course, double speed, const Course& slower) {
  for (Index cell = 0; cell < cells_of(course); ++cell) {
    slower.limit[cell] = min(course.limit[cell], kinetic_of(speed));
  }
  brake_backwards(train, slower);
}

// The same, except where it takes more speed to roll over what lies ahead with no traction.
inline void limit_rolling_to(const Train& train, const Course& course, double speed,
                             const Course& slower) {
  const double least = kinetic_of(speed);
  double needed = 0;
  for (Index cell = cells_of(course) - 1; cell >= 0; --cell) {
    const double after = needed;
    for (int pass = 0; pass < 2; ++pass) {  // the midpoint rule
      const double slowing = resistance(train, speed_of((needed + after) / 2)) + course.grade[cell];
      needed = min(max(after + slowing * length_of(course, cell), least), course.ceiling[cell]);
    }
    slower.limit[cell] = min(course.limit[cell], max(max(needed, after), least));
  }
  brake_backwards(train, slower);
}
