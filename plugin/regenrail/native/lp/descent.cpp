// One step of steepest descent for a linear cost under bounds on differences: a maximum flow by
// push and relabel finds the variables that gain most by falling one second together.
//
// A variable's excess is its cost plus the flow into it. With an excess it would gain by falling.
// It can pass that on along a rule which would drag the other variable down too, or back against
// earlier flow. A deficit takes it up, and so does a lower bound that has been reached.
#include "kernel.h"

constexpr double kNoExcess = 1e-11;
constexpr Int32 kCutOff = 1 << 30;

// Entries `first[v]` to `first[v + 1]` each require `x[other] - x[v] <= most`. A rule has an entry
// at either end, each the other's `mate`, and their flows are equal and opposite.
struct Network {
  In<Index> first SHAPE(variables + 1);
  In<Int32> other SHAPE(entries);
  In<Int32> mate SHAPE(entries);
  In<Int32> most SHAPE(entries);
  In<Int32> lowest SHAPE(variables);
  Out<Int32> x SHAPE(variables);
  Out<double> excess SHAPE(variables);
  Out<double> flow SHAPE(entries);
};

// Which way flow can pass along an entry. The bits are kept apart from the flows to fit the cache.
enum Passage : UInt8 { kTight = 1, kMateTight = 2, kFlowsIn = 4, kFlowsOut = 8 };
constexpr UInt8 kCanSend = kTight | kFlowsIn;
constexpr UInt8 kCanReceive = kMateTight | kFlowsOut;

class Descent {
 public:
  explicit Descent(const Network& network)
      : net_(network),
        count_(network.x.size()),
        passage_(scratch<UInt8>(network.other.size())),
        height_(scratch<Int32>(count_)),
        queue_(scratch<Int32>(count_)),
        next_(scratch<Int32>(count_)) {
    for (Index v = 0; v < count_; ++v) {
      for (Index entry = net_.first[v]; entry < net_.first[v + 1]; ++entry) {
        if (net_.x[net_.other[entry]] - net_.x[v] == net_.most[entry]) {
          passage_[entry] |= kTight;
          passage_[net_.mate[entry]] |= kMateTight;
        }
        note_flow(entry);
      }
    }
  }

  // Sends as much excess as possible to where it is taken up.
  void send_excess() {
    for (Index waiting = measure_heights(); waiting > 0; waiting = measure_heights()) {
      for (relabels_ = 0; waiting > 0 && relabels_ < 1 + (count_ / 8); waiting = queued_) {
        queued_ = 0;
        for (const Int32 v : queue_.slice(0, waiting)) discharge(v);
        swap(queue_, next_);
      }
    }
  }

  // Lowers the variables with excess left, and all that they drag along. Returns their number.
  Index lower() {
    const auto falls = scratch<bool>(count_);
    Index end = 0;
    const auto add = [&](Int32 v) {
      falls[v] = true;
      queue_[end++] = v;
    };
    for (Int32 v = 0; v < count_; ++v) {
      if (is_active(v)) add(v);
    }
    for (Index k = 0; k < end; ++k) {
      const Int32 v = queue_[k];
      --net_.x[v];
      for (Index entry = net_.first[v]; entry < net_.first[v + 1]; ++entry) {
        if ((passage_[entry] & kCanSend) != 0 && !falls[net_.other[entry]]) add(net_.other[entry]);
      }
    }
    return end;
  }

 private:
  bool is_held(Index v) const { return net_.x[v] == net_.lowest[v]; }
  bool is_active(Index v) const { return net_.excess[v] > kNoExcess && !is_held(v); }

  void note_flow(Index entry) {
    const double flow = net_.flow[entry];
    passage_[entry] = (passage_[entry] & (kTight | kMateTight)) | (flow < 0 ? kFlowsIn : 0) |
                      (flow > 0 ? kFlowsOut : 0);
  }

  // Sets each height to the fewest entries on a way to a deficit or a bound. Queues the variables
  // that have an excess and such a way, the furthest first, and returns their number.
  Index measure_heights() {
    Index end = 0;
    for (Int32 v = 0; v < count_; ++v) {
      const bool takes = net_.excess[v] < -kNoExcess || is_held(v);
      height_[v] = takes ? 0 : kCutOff;
      if (takes) next_[end++] = v;
    }
    for (Index k = 0; k < end; ++k) {
      const Int32 v = next_[k];
      for (Index entry = net_.first[v]; entry < net_.first[v + 1]; ++entry) {
        const Int32 other = net_.other[entry];
        if ((passage_[entry] & kCanReceive) == 0 || height_[other] != kCutOff) continue;
        height_[other] = height_[v] + 1;
        next_[end++] = other;
      }
    }
    Index waiting = 0;
    while (end > 0) {
      if (is_active(next_[--end])) queue_[waiting++] = next_[end];
    }
    return waiting;
  }

  // Pushes a variable's excess downhill. If some is left, the variable rises and waits again.
  void discharge(Int32 v) {
    Int32 lowest = kCutOff;
    for (Index entry = net_.first[v]; entry < net_.first[v + 1]; ++entry) {
      if ((passage_[entry] & kCanSend) == 0) continue;
      const Int32 height = height_[net_.other[entry]];
      if (height >= height_[v]) {
        lowest = min(lowest, height);
        continue;
      }
      push(v, entry);
      if (net_.excess[v] <= kNoExcess) return;
    }
    ++relabels_;
    height_[v] = min(lowest + 1, kCutOff);
    if (lowest != kCutOff) next_[queued_++] = v;
  }

  void push(Int32 v, Index entry) {
    const Int32 other = net_.other[entry];
    const bool unlimited = (passage_[entry] & kTight) != 0;
    const double amount = unlimited ? net_.excess[v] : min(net_.excess[v], -net_.flow[entry]);
    const bool was_active = is_active(other);
    net_.excess[v] -= amount;
    net_.excess[other] += amount;
    net_.flow[entry] += amount;
    net_.flow[net_.mate[entry]] = -net_.flow[entry];
    note_flow(entry);
    note_flow(net_.mate[entry]);
    if (!was_active && is_active(other)) next_[queued_++] = other;
  }

  Network net_;
  Index count_;
  Out<UInt8> passage_;
  Out<Int32> height_;
  Out<Int32> queue_;  // the variables of this pass
  Out<Int32> next_;   // and of the next
  Index queued_ = 0;
  Index relabels_ = 0;
};

// Returns how many variables fell: none once no excess is left but at lower bounds.
KERNEL Index descend(const Network& network) {
  Descent descent(network);
  descent.send_excess();
  return descent.lower();
}
