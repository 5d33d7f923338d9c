// Components and paths. graphs.py says what each kernel gives.
#include "kernel.h"

// The arcs that leave a node are from `first[node]` to `first[node + 1]`.
struct Graph {
  In<Index> first SHAPE(nodes + 1);
  In<Index> head SHAPE(arcs);
  In<double> length SHAPE(arcs);

  Index nodes() const { return first.size() - 1; }
};

// By union and find. Each node points to a lower one of its group, and the lowest to itself.
KERNEL void components(In<Index> tail SHAPE(arcs), In<Index> head SHAPE(arcs), Out<Index> group) {
  for (Index node = 0; node < group.size(); ++node) group[node] = node;
  const auto lowest = [group](Index node) {
    require(node >= 0 && node < group.size(), "an arc has no such node");
    while (group[node] != node) {
      group[node] = group[group[node]];
      node = group[node];
    }
    return node;
  };
  for (Index arc = 0; arc < tail.size(); ++arc) {
    const Index one = lowest(tail[arc]);
    const Index other = lowest(head[arc]);
    group[max(one, other)] = min(one, other);
  }
  Index count = 0;
  for (Index node = 0; node < group.size(); ++node) {
    group[node] = group[node] == node ? count++ : group[group[node]];
  }
}

// Tarjan's method, with the path of the depth-first search in an array in place of recursion.
class StrongComponents {
 public:
  StrongComponents(const Graph& graph, Out<Index> group)
      : graph_(graph),
        group_(group),
        visits_(scratch<Visit>(graph.nodes())),
        path_(scratch<Index>(graph.nodes())),
        ungrouped_(scratch<Index>(graph.nodes())) {
    group_.fill(-1);
  }

  void search_from(Index root) {
    if (visits_[root].number == 0) enter(root);
    while (depth_ > 0) {
      const Index node = path_[depth_ - 1];
      Visit& visit = visits_[node];
      if (visit.next_arc == graph_.first[node + 1]) {
        leave(node);
        continue;
      }
      const Index head = graph_.head[visit.next_arc];
      if (visits_[head].number == 0) {
        enter(head);  // the arc is looked at again on the way back
        continue;
      }
      if (group_[head] < 0) visit.lowest = min(visit.lowest, visits_[head].lowest);
      ++visit.next_arc;
    }
  }

 private:
  // Nodes are numbered from 1 as they are reached. `lowest` is the least ungrouped one in reach.
  struct Visit {
    Index number, lowest, next_arc;
  };

  void enter(Index node) {
    ++reached_;
    visits_[node] = {reached_, reached_, graph_.first[node]};
    path_[depth_++] = ungrouped_[waiting_++] = node;
  }

  void leave(Index node) {
    --depth_;
    if (visits_[node].lowest < visits_[node].number) return;
    while (group_[node] < 0) group_[ungrouped_[--waiting_]] = groups_;
    ++groups_;
  }

  Graph graph_;
  Out<Index> group_;
  Out<Visit> visits_;
  Out<Index> path_;
  Out<Index> ungrouped_;
  Index depth_ = 0;
  Index waiting_ = 0;
  Index reached_ = 0;
  Index groups_ = 0;
};

KERNEL void strong_components(const Graph& graph, Out<Index> group SHAPE(graph.nodes)) {
  StrongComponents search(graph, group);
  for (Index root = 0; root < graph.nodes(); ++root) search.search_from(root);
}

KERNEL void breadth_first(const Graph& graph, Index root, Out<Index> parent SHAPE(graph.nodes)) {
  require(root >= 0 && root < graph.nodes(), "the root is no node");
  const auto queue = scratch<Index>(graph.nodes());
  parent.fill(-1);
  queue[0] = root;
  for (Index next = 0, end = 1; next < end; ++next) {
    const Index node = queue[next];
    for (const Index head : graph.head.slice(graph.first[node], graph.first[node + 1])) {
      if (head == root || parent[head] >= 0) continue;
      parent[head] = node;
      queue[end++] = head;
    }
  }
}

struct Reached {
  double distance;
  Index node;
};

// A binary heap with the nearest at the top: the children of item k are 2k + 1 and 2k + 2.
struct Heap {
  Out<Reached> items;
  Index size = 0;

  void push(Reached item) {
    Index at = size++;
    for (; at > 0 && items[(at - 1) / 2].distance > item.distance; at = (at - 1) / 2) {
      items[at] = items[(at - 1) / 2];
    }
    items[at] = item;
  }

  Reached pop() {
    const Reached nearest = items[0];
    const Reached last = items[--size];
    Index at = 0;
    for (Index child = 1; child < size; child = (2 * at) + 1) {
      if (child + 1 < size && items[child + 1].distance < items[child].distance) ++child;
      if (items[child].distance >= last.distance) break;
      items[at] = items[child];
      at = child;
    }
    items[at] = last;
    return nearest;
  }
};

// Dijkstra's method. A node is in the heap once for each time that a shorter path was found.
KERNEL void shortest_paths(const Graph& graph, Index root,
                           Out<double> distance SHAPE(graph.nodes)) {
  require(root >= 0 && root < graph.nodes(), "the root is no node");
  Heap heap{scratch<Reached>(graph.head.size() + 1)};
  distance.fill(kInfinity);
  distance[root] = 0;
  for (heap.push({0, root}); heap.size > 0;) {
    const Reached from = heap.pop();
    if (from.distance > distance[from.node]) continue;
    for (Index arc = graph.first[from.node]; arc < graph.first[from.node + 1]; ++arc) {
      require(graph.length[arc] >= 0, "an arc has a negative length");
      const Reached to{from.distance + graph.length[arc], graph.head[arc]};
      if (to.distance >= distance[to.node]) continue;
      distance[to.node] = to.distance;
      heap.push(to);
    }
  }
}
