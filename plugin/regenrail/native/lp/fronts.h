// Where each number of a Cholesky factor lives.
//
// A front is a dense lower triangle over its own variables, then the later ones that they reach. It
// is stored as strips four columns wide, each row by row from its diagonal down. The strips of its
// own variables, padded to a multiple of four with columns of the identity, are its panel: a
// lasting piece of the factor. The rest is its update, which waits on a stack for the parent.
//
//              panel       update
//            ____ ____    ____ __
//   own     | 0  |    |  |    |        Strip 0 is `height` rows of four numbers,
//           | 0  | 1  |  |    |        strip 1 is `height - 4` rows, and so on.
//   reach   | 0  | 1  |  | 0' |        The update is a triangle of its own,
//           | 0  | 1  |  | 0' | 1'     whose height is `reach`.
#pragma once

#include "kernel.h"

// The fronts in postorder. lp/barrier/fronts.py describes the fields.
struct Fronts {
  In<Index> first SHAPE(fronts + 1);
  In<Index> row_start SHAPE(fronts + 1);
  Out<Int32> rows SHAPE(all_rows);
  Out<Int32> row_in_parent SHAPE(all_rows);
  In<Index> panel_start SHAPE(fronts + 1);
  In<Index> update_start SHAPE(fronts);
  In<Index> subtree SHAPE(fronts);
  Out<Index> entry_start SHAPE(fronts + 2);
  Out<Int32> entry_source SHAPE(entries);
  Out<Int32> entry_slot SHAPE(entries);

  Index root() const { return subtree.size() - 1; }
  Index width(Index front) const { return first[front + 1] - first[front]; }
  Index padded_width(Index front) const { return (width(front) + 3) & ~Index{3}; }
  Index height(Index front) const { return row_start[front + 1] - row_start[front]; }
};

// Where a strip begins in a triangle of this height.
INLINE Index strip_start(Index strip, Index height) {
  return 4 * strip * (height - (2 * (strip - 1)));
}

// The numbers in a triangle of this height.
INLINE Index triangle_size(Index height) { return strip_start((height + 3) / 4, height); }

// Where an entry lies in a triangle of this height.
INLINE Index slot(Index row, Index column, Index height) {
  const Index strip = column >> 2;
  return (4 * strip * (height - (2 * strip) - 2)) + (4 * row) + (column & 3);
}
