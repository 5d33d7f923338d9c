// The rules between events as a graph, and the queue that passes changes along it.
#pragma once

#include "kernel.h"

// Entries `first[event]` to `first[event + 1]` each require `shift[other] <= shift[event] + most`.
struct RuleGraph {
  In<Index> first SHAPE(events + 1);
  In<Index> other SHAPE(entries);
  In<Index> most SHAPE(entries);
};

// The events whose rules are still to be passed on, each at most once:
//
//   ring   | 7 | . | . | 2 | 5 |     with `head` at 3 and three waiting: 2, 5, 7
struct EventQueue {
  Out<Index> ring SHAPE(events);
  Out<bool> queued SHAPE(events);
  Index head;
  Index waiting;

  void push(Index event) {
    if (queued[event]) return;
    queued[event] = true;
    const Index at = head + waiting++;
    ring[at < ring.size() ? at : at - ring.size()] = event;
  }

  Index pop() {
    const Index event = ring[head];
    head = head + 1 < ring.size() ? head + 1 : 0;
    --waiting;
    queued[event] = false;
    return event;
  }
};
