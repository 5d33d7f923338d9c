// What a load flow takes and gives. physics/load_flow.py describes the fields.
#pragma once

#include "kernel.h"

// The trains of successive seconds, each second's by stretch and then by place along it:
//
//   stretch   | 0 0 3 4 | 0 3 4 4 5 | ...
//             ^first[0] ^first[1]   ^first[2]
struct Loads {
  In<Index> first SHAPE(seconds + 1);
  In<Index> stretch SHAPE(loads);
  In<double> share SHAPE(loads);
  In<double> power_w SHAPE(loads);
};

struct Flows {
  Out<double, 2> feeder_w SHAPE(seconds, feeders);
  Out<double> losses_w SHAPE(seconds);
  Out<bool> solved SHAPE(seconds);
  Out<double> train_v SHAPE(loads);
  Out<double> train_w SHAPE(loads);

  bool answers(const Loads& loads) const {
    return solved.size() + 1 == loads.first.size() && train_v.size() == loads.share.size();
  }
};
