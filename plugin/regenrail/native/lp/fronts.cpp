// Plans a Cholesky factor: merges small fronts, and gives each number its place.
#include "lp/fronts.h"

#include "kernel.h"
#include "lp/lists.h"

// Fronts, children before parents. The last is the root.
struct Tree {
  In<Int32> parent SHAPE(fronts);
  Out<Int32> width SHAPE(fronts);
  In<Int32> reach SHAPE(fronts);
};

// What a front costs in one iteration: its solves, its products and its update.
double work_ns(Index width, Index reach) {
  const auto strips = static_cast<double>((width + 3) >> 2);
  const auto later = static_cast<double>(reach);
  const double rows = strips * (later + (2 * strips) + 2);
  const double products =
      strips * ((later * later / 8) + (strips * ((later / 2) + (strips * 2 / 3))));
  return 100 + (60 * strips) + (6 * rows) + (1.2 * products) + (0.35 * later * later);
}

KERNEL void estimate_work(const Tree& tree, Out<double> ns SHAPE(tree.fronts)) {
  for (Index front = 0; front < ns.size(); ++front) {
    ns[front] = work_ns(tree.width[front], tree.reach[front]);
  }
}

// Merges each front into its parent where that saves work. Those that stay are numbered in
// postorder, and a merged one gets its parent's number. `subtree` counts those that stay.
KERNEL void merge_fronts(const Tree& tree, Out<bool> stays SHAPE(tree.fronts),
                         Out<Int32> number SHAPE(tree.fronts),
                         Out<Index> subtree SHAPE(tree.fronts)) {
  const Index root = stays.size() - 1;
  stays.fill(true);
  subtree.fill(1);
  for (Index front = 0; front < root; ++front) {
    const Index up = tree.parent[front];
    const Int32 own = tree.width[front];
    const double separate =
        work_ns(own, tree.reach[front]) + work_ns(tree.width[up], tree.reach[up]);
    if (up != root && work_ns(own + tree.width[up], tree.reach[up]) < separate) {
      stays[front] = false;
      tree.width[up] += own;
      --subtree[front];
    }
    subtree[up] += subtree[front];
  }
  const auto unused = scratch<Index>(root + 1);  // the first number left for a front's children
  number[root] = static_cast<Int32>(subtree[root] - 1);
  for (Index front = root - 1; front >= 0; --front) {
    const Index up = tree.parent[front];
    unused[front] = unused[up];
    unused[up] += subtree[front];
    number[front] = stays[front] ? static_cast<Int32>(unused[up] - 1) : number[up];
  }
}

// Gives each panel and each update its place, and returns the space that the updates need.
// Generations take turns on two stacks, so a front's update never lies on its children's.
KERNEL Index place_fronts(const Tree& tree, Out<Index> panel_start SHAPE(tree.fronts + 1),
                          Out<Index> update_start SHAPE(tree.fronts)) {
  const Index fronts = update_start.size();
  const auto on_second = scratch<bool>(fronts);
  const auto of_children = scratch<Index>(fronts);
  for (Index front = fronts - 2; front >= 0; --front) {
    on_second[front] = !on_second[tree.parent[front]];
  }
  Index own = 0;
  Index other = 0;
  Index most = 0;
  panel_start[0] = 0;
  for (Index front = 0; front < fronts; ++front) {
    const Index strips = (tree.width[front] + 3) / 4;
    panel_start[front + 1] =
        panel_start[front] + strip_start(strips, (4 * strips) + tree.reach[front]);
    if (front > 0 && on_second[front] != on_second[front - 1]) swap(own, other);
    const Index size = triangle_size(tree.reach[front]);
    update_start[front] = own;
    own += size;
    other -= of_children[front];
    of_children[tree.parent[front]] += size;
    most = max(most, own);
  }
  for (Index front = 0; front < fronts; ++front) update_start[front] += on_second[front] ? most : 0;
  return 2 * most;
}

// What lists the rows of the fronts. `end` is where each front's list has got to.
struct RowListing {
  In<Int32> parent SHAPE(fronts);
  Lists cliques_of;
  In<Int32> order;  // the variable at each position
  In<Int32> home;   // by clique: the front of its first variable
  Out<Index> end SHAPE(fronts);
};

// Makes the variable at `place` a row of each front from `front` up to `own`, where it is not yet.
void add_row(const Fronts& fronts, const RowListing& listing, Index front, Index own, Index place) {
  for (Index below = -1;; front = listing.parent[front]) {
    Index& end = listing.end[front];
    const bool is_own = front == own;
    const bool known = is_own || (end - fronts.row_start[front] > fronts.padded_width(front) &&
                                  fronts.rows[end - 1] == place);
    if (!known) fronts.rows[end++] = static_cast<Int32>(place);
    const Index row = is_own ? place - fronts.first[own] : end - 1 - fronts.row_start[front];
    if (below >= 0) fronts.row_in_parent[below] = static_cast<Int32>(row);
    if (known) return;
    below = end - 1;
  }
}

// Lists the variables of the fronts from `begin` to `end` wherever they are rows: in every front
// from the home of one of their cliques up to their own.
KERNEL void list_rows(const Fronts& fronts, const RowListing& listing, Index begin, Index end) {
  for (Index own = begin; own < end; ++own) {
    for (Index k = 0; k < fronts.padded_width(own); ++k) {
      fronts.rows[fronts.row_start[own] + k] = static_cast<Int32>(fronts.first[own] + k);
    }
    for (Index place = fronts.first[own]; place < fronts.first[own + 1]; ++place) {
      for (const Index clique : listing.cliques_of[listing.order[place]]) {
        add_row(fronts, listing, listing.home[clique], own, place);
      }
    }
  }
}

// The row of a front that holds the variable at `place`.
Index row_of(const Fronts& fronts, Index front, Index place) {
  if (place < fronts.first[front + 1]) return place - fronts.first[front];
  Index row = fronts.padded_width(front);
  for (Index span = fronts.height(front) - row; span > 1; span -= span / 2) {
    row += fronts.rows[fronts.row_start[front] + row + (span / 2)] <= place ? span / 2 : 0;
  }
  return row;
}

// Sorts the entries of the cliques from `begin` to `end` by front: one pass counts them, and the
// next is `placing` them. `source` numbers their first entry, and the result the one after.
KERNEL Index place_entries(const Fronts& fronts, const Lists& cliques, In<Int32> front_at,
                           bool placing, Index source, Index begin, Index end) {
  const Index blank = front_at.size() - 1;
  for (Index clique = begin; clique < end; ++clique) {
    const In<Int32> members = cliques[clique];
    for (Index i = 1; i < members.size(); ++i) {
      for (Index j = 0; j < i; ++j, ++source) {
        const Index column = min(members[i], members[j]);
        const Index place = max(members[i], members[j]);
        if (place == blank) continue;
        const Index front = front_at[column];
        const Index entry = fronts.entry_start[front + (placing ? 1 : 2)]++;
        if (!placing) continue;
        fronts.entry_source[entry] = static_cast<Int32>(source);
        fronts.entry_slot[entry] = static_cast<Int32>(
            slot(row_of(fronts, front, place), column - fronts.first[front], fronts.height(front)));
      }
    }
  }
  return source;
}

// Where the root's panel holds its diagonal, and the entries below that row by row.
KERNEL void root_slots(const Fronts& fronts, Out<Index> diagonal, Out<Index> below) {
  const Index start = fronts.panel_start[fronts.root()];
  const Index height = fronts.height(fronts.root());
  const Index kept = diagonal.size();
  require(below.size() == kept * (kept - 1) / 2, "the slots do not make a triangle");
  Index entry = 0;
  for (Index row = 0; row < kept; ++row) {
    diagonal[row] = start + slot(row, row, height);
    for (Index column = 0; column < row; ++column)
      below[entry++] = start + slot(row, column, height);
  }
}
