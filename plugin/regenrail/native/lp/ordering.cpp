// An order of elimination by least approximate fill, on a quotient graph.
#include "kernel.h"
#include "lp/lists.h"

constexpr Int32 kNone = -1;
// In a sweep, members of the newest clique beyond this many count for only a share.
constexpr Index kSweepFrom = 128;

// For each integer, the lists that hold it, in rising order. `start` comes as zeros.
KERNEL void transpose(const Lists& lists, Out<Int32> start, Out<Int32> items) {
  require(items.size() == lists.items.size(), "the transpose has as many items");
  for (const Index item : lists.items) ++start[item];
  for (Index item = 1; item < start.size(); ++item) start[item] += start[item - 1];
  for (Index list = lists.size() - 1; list >= 0; --list) {
    for (const Index item : lists[list]) items[--start[item]] = static_cast<Int32>(list);
  }
}

// The variables, and last a blank. Twins, which have the same cliques, act as one variable with
// their joint weight; a weight of 0 marks one that is gone. Variable v is in the cliques
// `cliques[start[v] : end[v]]`, in rising order.
struct Variables {
  In<Int32> start SHAPE(count + 2);
  Out<Int32> cliques;
  Out<Int32> end SHAPE(count + 1);
  Out<Int32> front_of SHAPE(count + 1);
  Out<Int32> weight SHAPE(count + 1);
  Out<Int32> seen SHAPE(count + 1);    // the last front whose clique took it in
  Out<Int32> degree SHAPE(count + 1);  // its neighbours outside that clique
  Out<Int32> next_twin SHAPE(count + 1);
  Out<Int32> last_twin SHAPE(count + 1);
  Out<Int32> by_hash SHAPE(count + 1);  // the last variable whose cliques had this checksum

  Index count() const { return end.size() - 1; }
  In<Int32> cliques_of(Index v) const { return cliques.slice(start[v], end[v]); }
};

// The given cliques, and then the one that each front leaves. A row of `table` is a Column each.
struct Cliques {
  Index given;
  Out<Int32> start SHAPE(cliques + 1);
  Out<Int32> members;
  Out<Int32, 2> table SHAPE(cliques, 4);

  Int32& at(Index clique, Index column) const { return table.flat()[(4 * clique) + column]; }
};

// The front that absorbed a clique; its weight; how much of that lies outside the newest clique;
// and the front for which that was counted.
enum Column : Int8 { kAbsorber, kSize, kOutside, kSeen };

// The variables of each score, in a list linked both ways. The first one's `before` is ~score.
struct Queue {
  Out<Int32> first;
  Out<Int32> before SHAPE(variables);
  Out<Int32> after SHAPE(variables);

  void add(Int32 v, Int32 score) const {
    before[v] = ~score;
    after[v] = first[score];
    if (first[score] != kNone) before[first[score]] = v;
    first[score] = v;
  }

  void remove(Int32 v) const {
    (before[v] < 0 ? first[~before[v]] : after[before[v]]) = after[v];
    if (after[v] != kNone) before[after[v]] = before[v];
  }
};

// What is left to eliminate. Only the first `free` variables are to be.
struct QuotientGraph {
  Variables variables;
  Cliques cliques;
  Queue queue;
  Index free;
  double sweep_share;
  Out<Int32> width SHAPE(variables.count + 1);
};

// Rises with the fill from a variable's neighbours `within` the newest clique and `beyond` it.
Int32 score_of(const QuotientGraph& graph, double beyond, double within, double weight) {
  const double counted =
      min(within, kSweepFrom) + (graph.sweep_share * max(within - kSweepFrom, 0));
  const double fill = beyond * (beyond + (2 * counted)) / weight;
  return static_cast<Int32>(min(4 * sqrt(fill), graph.queue.first.size() - 1));
}

void begin_ordering(const QuotientGraph& graph) {
  const Variables& variables = graph.variables;
  const Cliques& cliques = graph.cliques;
  for (Index clique = 0; clique < cliques.given; ++clique) {
    cliques.at(clique, kSize) = 0;
    for (const Index v : cliques.members.slice(cliques.start[clique], cliques.start[clique + 1])) {
      cliques.at(clique, kSize) += v < variables.count() ? 1 : 0;
    }
  }
  variables.weight[variables.count()] = 0;
  for (Int32 v = 0; v < variables.count(); ++v) {
    variables.weight[v] = 1;
    variables.last_twin[v] = v;
    variables.end[v] = variables.start[v + 1];
    double neighbours = 0;
    for (const Index clique : variables.cliques_of(v)) neighbours += cliques.at(clique, kSize) - 1;
    if (v < graph.free) graph.queue.add(v, score_of(graph, neighbours, 0, 1));
  }
}

// Closes the gaps that absorbed cliques have left. The rest never outgrows the input.
void compact(const Cliques& cliques, Index count) {
  Int32 end = 0;
  for (Index clique = 0; clique < count; ++clique) {
    const Index first = cliques.start[clique];
    cliques.start[clique] = end;
    if (cliques.at(clique, kAbsorber) != kNone) continue;
    for (Index k = first; k < cliques.start[clique + 1]; ++k) {
      cliques.members[end++] = cliques.members[k];
    }
  }
  cliques.start[count] = end;
}

// Gives v and its twins to a front.
void retire(const QuotientGraph& graph, Int32 v, Int32 front) {
  const Variables& variables = graph.variables;
  graph.width[front] += variables.weight[v];
  variables.weight[v] = 0;
  for (; v != kNone; v = variables.next_twin[v]) variables.front_of[v] = front;
}

// The members of the front's new clique: the union of the pivot's cliques, which it absorbs.
Out<Int32> absorb(const QuotientGraph& graph, Int32 pivot, Int32 front) {
  const Variables& variables = graph.variables;
  const Cliques& cliques = graph.cliques;
  const Index first = cliques.start[cliques.given + front];
  Index end = first;
  for (const Index clique : variables.cliques_of(pivot)) {
    cliques.at(clique, kAbsorber) = front;
    for (const Int32 v : cliques.members.slice(cliques.start[clique], cliques.start[clique + 1])) {
      if (variables.weight[v] > 0 && variables.seen[v] != front) {
        variables.seen[v] = front;
        cliques.members[end++] = v;
      }
    }
  }
  return cliques.members.slice(first, end);
}

// Counts how much of each neighbouring clique lies outside the new one. Returns the steps taken.
Index count_outside(const QuotientGraph& graph, In<Int32> members, Int32 front) {
  const Cliques& cliques = graph.cliques;
  Index steps = 0;
  for (const Int32 v : members) {
    if (v < graph.free) graph.queue.remove(v);
    const Int32 weight = graph.variables.weight[v];
    for (const Index clique : graph.variables.cliques_of(v)) {
      const Int32 outside =
          cliques.at(clique, cliques.at(clique, kSeen) == front ? kOutside : kSize);
      cliques.at(clique, kOutside) = outside - weight;
      cliques.at(clique, kSeen) = front;
      ++steps;
    }
  }
  return steps;
}

bool alike(In<Int32> one, In<Int32> other) {
  if (one.size() != other.size()) return false;
  for (Index k = one.size() - 1; k >= 0; --k) {
    if (one[k] != other[k]) return false;
  }
  return true;
}

// Renews a member's list of cliques. One that is in no other goes with the pivot, and one with the
// same list as another becomes its twin.
void renew(const QuotientGraph& graph, Int32 v, Int32 front) {
  const Variables& variables = graph.variables;
  const Cliques& cliques = graph.cliques;
  Int32 end = variables.start[v];
  Index beyond = 0;
  Index checksum = 0;
  for (const Int32 clique : variables.cliques_of(v)) {
    if (cliques.at(clique, kOutside) == 0 || cliques.at(clique, kAbsorber) != kNone) {
      cliques.at(clique, kAbsorber) = front;
    } else {
      variables.cliques[end++] = clique;
      beyond += cliques.at(clique, kOutside);
      checksum += clique;
    }
  }
  variables.cliques[end] = static_cast<Int32>(cliques.given + front);
  variables.end[v] = end + 1;
  variables.degree[v] = static_cast<Int32>(beyond);
  if (v >= graph.free) return;
  if (beyond == 0) {
    retire(graph, v, front);
    return;
  }
  Int32& twin = variables.by_hash[checksum % variables.count()];
  if (twin != kNone && twin != v && variables.weight[twin] > 0 &&
      alike(variables.cliques_of(v), variables.cliques_of(twin))) {
    variables.weight[twin] += variables.weight[v];
    variables.weight[v] = 0;
    variables.next_twin[variables.last_twin[twin]] = v;
    variables.last_twin[twin] = variables.last_twin[v];
  } else {
    twin = v;
  }
}

// Closes the new clique on the members that are left, and queues them. Returns their least score.
Int32 requeue(const QuotientGraph& graph, Out<Int32> members, Int32 front) {
  const Variables& variables = graph.variables;
  const Index clique = graph.cliques.given + front;
  Int32 size = 0;
  Int32 left = 0;
  for (const Int32 v : members) {
    size += variables.weight[v];
    if (variables.weight[v] > 0) members[left++] = v;
  }
  graph.cliques.start[clique + 1] = graph.cliques.start[clique] + left;
  graph.cliques.at(clique, kSize) = size;
  auto lowest = static_cast<Int32>(graph.queue.first.size());
  for (const Int32 v : members.slice(0, left)) {
    if (v >= graph.free) continue;
    const Int32 weight = variables.weight[v];
    const Int32 score = score_of(graph, variables.degree[v], size - weight, weight);
    graph.queue.add(v, score);
    lowest = min(lowest, score);
  }
  return lowest;
}

struct Progress {
  Int32 front;  // the next one
  Index left;   // variables
};

// Goes on from `front` for about `steps`.
KERNEL Progress eliminate(const QuotientGraph& graph, Int32 front, Index left, Index steps) {
  const Cliques& cliques = graph.cliques;
  if (front == 0) begin_ordering(graph);
  for (Int32 lowest = 0; left > 0 && steps > 0; left -= graph.width[front++]) {
    while (graph.queue.first[lowest] == kNone) ++lowest;
    const Int32 pivot = graph.queue.first[lowest];
    graph.queue.remove(pivot);
    const Index newest = cliques.given + front;
    if (cliques.start[newest] + graph.variables.count() > cliques.members.size()) {
      compact(cliques, newest);
    }
    retire(graph, pivot, front);
    const Out<Int32> members = absorb(graph, pivot, front);
    steps -= count_outside(graph, members, front);
    for (const Int32 v : members) renew(graph, v, front);
    lowest = min(lowest, requeue(graph, members, front));
  }
  return {front, left};
}
