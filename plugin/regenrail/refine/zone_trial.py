"""Ends a trial: its outcome is kept only if it costs less."""

from regenrail.arrays import IntArray
from regenrail.native.jit import kernel
from regenrail.pricing.ledger import Ledger
from regenrail.pricing.links import Links
from regenrail.pricing.shapes import Shapes


@kernel
def keep_the_better(
    time_s: IntArray,
    before_s: IntArray,
    spans: IntArray,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
) -> None:
    """The spans go back to ``before_s`` unless they have gained."""
    gain = book_at_cost(time_s, spans, -1.0, links, shapes, ledger)
    gain += book_at_cost(before_s, spans, 1.0, links, shapes, ledger)
    if gain > 0:
        book_at_cost(before_s, spans, -1.0, links, shapes, ledger)
        book_at_cost(time_s, spans, 1.0, links, shapes, ledger)
        return
    for span in range(len(spans)):
        for position in range(spans[span, 0], spans[span, 1]):
            time_s[position] = before_s[position]


@kernel
def book_at_cost(
    time_s: IntArray, spans: IntArray, sign: float, links: Links, shapes: Shapes, ledger: Ledger
) -> float:
    """Book every link that touches the spans, as ``book`` does, and return the change in cost."""
    load, first_s, _, cell, _, weight = ledger
    values, first_value, change = shapes.values, shapes.first_value, 0.0
    for span in range(len(spans)):
        for link in range(max(spans[span, 0] - 1, 0), spans[span, 1]):
            if not links.linked[link]:
                continue
            longer_s = time_s[link + 1] - time_s[link] - links.shortest_s[link]
            if links.first_extra[link] >= 0:
                change += sign * links.extra[links.first_extra[link] + longer_s]
            for layer in range(cell.shape[1] if shapes.first_option[link] >= 0 else 0):
                for side in range(2):
                    entry = 2 * (shapes.first_option[link] + longer_s) + side
                    at = cell[link + side, layer] + time_s[link + side] + shapes.start_s[entry]
                    at, own = at - first_s, sign * shapes.constant[entry]
                    for k in range(first_value[entry], first_value[entry + 1]):
                        old = load[at]
                        load[at] = old + sign * values[k]
                        own += min(old, 0.0) - min(load[at], 0.0)
                        at += 1
                    change += weight[link + side, layer] * own
    return change
