#pragma once

#include "kernel.h"

// Lists of integers, end to end:
//
//   items   | list 0 | list 1     | list 2 |
//           ^start[0] ^start[1]   ^start[2] ^start[3]
struct Lists {
  In<Int32> start SHAPE(lists + 1);
  In<Int32> items;

  Index size() const { return start.size() - 1; }
  In<Int32> operator[](Index list) const { return items.slice(start[list], start[list + 1]); }
};
