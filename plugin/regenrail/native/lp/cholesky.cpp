// A multifrontal Cholesky factor and its solves, in single or double precision.
#include "fused_math.h"
#include "kernel.h"
#include "lp/four.h"
#include "lp/fronts.h"
#include "lp/strips.h"

// From this many rows, a strip is worth updating from two earlier ones at once.
constexpr Index kTall = 48;

// Both buffers have spare items at the end, which the algebra may read.
template <typename Real>
struct Factor {
  Fronts fronts;
  Out<Real> panels;
  Out<Real> stack;
};

// A range of fronts, and a range of the strips of each.
struct Batch {
  Index begin, end, from_strip, to_strip;
};

template <typename Real>
struct Front {
  Out<Real> panel;
  Out<Real> update;
  Index height;
  Index strips;  // those of the panel

  Index reach() const { return height - (4 * strips); }

  // Strips are numbered through the panel and on into the update.
  Out<Real> strip(Index number) const {
    return number < strips ? panel.from(strip_start(number, height))
                           : update.from(strip_start(number - strips, reach()));
  }
};

// One column of a front, from its diagonal down.
template <typename Real>
struct Column {
  Out<Real> strip;
  Index offset;

  Column(const Front<Real>& front, Index column)
      : strip(front.strip(column >> 2)), offset((column & 3) - (4 * (column & ~Index{3}))) {}
  Real& operator[](Index row) const { return strip[offset + (4 * row)]; }
};

// Adds a child's update, whose rows are `rows` here, to a front.
template <typename Real>
void extend(const Front<Real>& front, In<Real> update, In<Int32> rows) {
  const Index size = rows.size();
  Index at = 0;
  for (Index j = 0; j < size; j += 4) {
    const Column<Real> a(front, rows[j]);
    const Column<Real> b(front, rows[min(j + 1, size - 1)]);
    const Column<Real> c(front, rows[min(j + 2, size - 1)]);
    const Column<Real> d(front, rows[min(j + 3, size - 1)]);
    a[rows[j]] += update[at];
    if (j + 1 < size) {
      a[rows[j + 1]] += update[at + 4];
      b[rows[j + 1]] += update[at + 5];
    }
    if (j + 2 < size) {
      a[rows[j + 2]] += update[at + 8];
      b[rows[j + 2]] += update[at + 9];
      c[rows[j + 2]] += update[at + 10];
    }
    at += 12;
    for (Index i = j + 3; i < size; ++i, at += 4) {
      const Index row = rows[i];
      a[row] += update[at];
      b[row] += update[at + 1];
      c[row] += update[at + 2];
      d[row] += update[at + 3];
    }
  }
}

// Starts a front from the matrix's own entries and its children's updates.
template <typename Real>
void assemble(const Factor<Real>& factor, Index number, const Front<Real>& front,
              In<double> diagonal, In<double> entries) {
  const Fronts& fronts = factor.fronts;
  front.panel.slice(0, strip_start(front.strips, front.height)).fill(0);
  front.update.slice(0, triangle_size(front.reach())).fill(0);
  for (Index k = 0; k < 4 * front.strips; ++k) {
    const double own = k < fronts.width(number) ? diagonal[fronts.first[number] + k] : 1.0;
    front.panel[slot(k, k, front.height)] = static_cast<Real>(own);
  }
  for (Index k = fronts.entry_start[number]; k < fronts.entry_start[number + 1]; ++k) {
    Real& entry = front.panel[fronts.entry_slot[k]];
    entry = static_cast<Real>(entry + entries[fronts.entry_source[k]]);
  }
  for (Index child = number - 1; child > number - fronts.subtree[number];
       child -= fronts.subtree[child]) {
    const Index below = fronts.row_start[child] + fronts.padded_width(child);
    extend<Real>(front, factor.stack.from(fronts.update_start[child]),
                 fronts.row_in_parent.slice(below, fronts.row_start[child + 1]));
  }
}

// Takes the products of the panel's strips off these strips, two at a time, and factors its own.
template <typename Real>
void eliminate(const Front<Real>& front, Index from_strip, Index to_strip) {
  const Index end = min(to_strip, (front.height + 3) / 4);
  for (Index strip = from_strip; strip < end; strip += 2) {
    const Index rows = front.height - (4 * strip);
    const Out<Real> left = front.strip(strip);
    const Out<Real> right = front.strip(strip + 1);
    const auto source = [&](Index earlier) {
      return front.panel.from(strip_start(earlier, front.height) + (16 * (strip - earlier)));
    };
    const Index count = min(strip, front.strips);
    Index earlier = 0;
    for (; rows >= kTall && earlier + 1 < count; earlier += 2) {
      subtract_from_two<2>(left, right, {source(earlier), source(earlier + 1)}, rows);
    }
    for (; earlier < count; ++earlier) subtract_from_two<1>(left, right, {source(earlier)}, rows);
    if (strip < front.strips) {
      divide(left, rows);
      subtract(right, left.from(16), rows - 4);
    }
    if (strip + 1 < front.strips) divide(right, rows - 4);
  }
}

// The root is assembled but not eliminated: it is what remains of the matrix.
template <typename Real>
void factor_batch(const Factor<Real>& factor, In<double> diagonal, In<double> entries,
                  Batch batch) {
  const Fronts& fronts = factor.fronts;
  for (Index number = batch.begin; number < batch.end; ++number) {
    const Front<Real> front{factor.panels.from(fronts.panel_start[number]),
                            factor.stack.from(fronts.update_start[number]), fronts.height(number),
                            fronts.padded_width(number) / 4};
    if (batch.from_strip == 0) assemble(factor, number, front, diagonal, entries);
    if (number < fronts.root()) eliminate(front, batch.from_strip, batch.to_strip);
  }
}

template <typename Real>
void forward(const Fronts& fronts, In<Real> panels, Out<double> x) {
  Index at = 0;
  for (Index front = 0; front < fronts.root(); ++front) {
    Index top = fronts.row_start[front];
    const Index end = fronts.row_start[front + 1];
    for (Index place = fronts.first[front]; place < fronts.first[front + 1]; place += 4) {
      const Four<double> own{x[place], x[place + 1], x[place + 2], x[place + 3]};
      const Four<double> solved = weighted_rows(own, panels, at);
      write(x, place, solved);
      top += 4;
      at += 16;
      for (Index k = top; k < end; ++k, at += 4) {
        x[fronts.rows[k]] -= sum(read_as_double(panels, at) * solved);
      }
    }
  }
}

template <typename Real>
void backward(const Fronts& fronts, In<Real> panels, Out<double> x) {
  Index at = fronts.panel_start[fronts.root()];
  for (Index front = fronts.root() - 1; front >= 0; --front) {
    for (Index offset = fronts.padded_width(front) - 4; offset >= 0; offset -= 4) {
      const Index top = fronts.row_start[front] + offset + 4;
      Index k = fronts.row_start[front + 1];
      Four<double> even{};  // two sums, so that neither waits for the other
      Four<double> odd{};
      for (; k - 2 >= top; k -= 2) {
        at -= 8;
        odd += x[fronts.rows[k - 1]] * read_as_double(panels, at + 4);
        even += x[fronts.rows[k - 2]] * read_as_double(panels, at);
      }
      if (k > top) {
        at -= 4;
        odd += x[fronts.rows[top]] * read_as_double(panels, at);
      }
      at -= 16;
      const Index place = fronts.first[front] + offset;
      const Four<double> rest = read(x, place) - even - odd;
      for (Index lane = 0; lane < 4; ++lane) {
        x[place + lane] = sum(read_as_double(panels, at + (4 * lane)) * rest);
      }
    }
  }
}

KERNEL void factor_single(const Factor<float>& factor, In<double> diagonal,
                          In<double> entries SHAPE(factor.fronts.entries), Batch batch) {
  factor_batch(factor, diagonal, entries, batch);
}

KERNEL void factor_double(const Factor<double>& factor, In<double> diagonal,
                          In<double> entries SHAPE(factor.fronts.entries), Batch batch) {
  factor_batch(factor, diagonal, entries, batch);
}

template <typename Real>
void substitute(const Factor<Real>& factor, bool forwards, Out<double> x) {
  const Fronts& fronts = factor.fronts;
  require(x.size() >= fronts.first[fronts.root() + 1] + 4, "the vector lacks its spare items");
  (forwards ? forward<Real> : backward<Real>)(fronts, factor.panels, x);
}

KERNEL void substitute_single(const Factor<float>& factor, bool forwards, Out<double> x) {
  substitute(factor, forwards, x);
}

KERNEL void substitute_double(const Factor<double>& factor, bool forwards, Out<double> x) {
  substitute(factor, forwards, x);
}
