// Walks a protobuf message on the wire, to add up about what it would take in memory.
// The bytes come from a client, so every position is checked before it is read.
#include "kernel.h"

constexpr Index kMalformed = -1;
constexpr Index kMaxDepth = 32;
constexpr Index kValueBytes = 32;
constexpr Index kIntegerBytes = 8;

enum WireType : Int8 { kVarint = 0, kFixed64 = 1, kWithLength = 2, kFixed32 = 5 };

// Type 0 is the message's own. `holds` gives, by type and field number, the type of the message in
// that field, or else `plain` or `integers`.
struct Schema {
  In<Index, 2> holds SHAPE(types, _);
  In<Index> size_bytes SHAPE(types);
  Index plain, integers;
};

// Reads the number at `at` and moves past it: beyond the data, if it never ends.
UInt64 read_varint(In<UInt8> wire, Index& at) {
  UInt64 value = 0;
  for (int shift = 0; shift < 70 && at < wire.size(); shift += 7) {
    const UInt64 byte = wire[at++];
    value |= (byte & 127U) << shift;
    if (byte < 128) return value;
  }
  at = wire.size() + 1;
  return 0;
}

// Moves past a field that has no length. Returns whether its form is known.
bool skip_number(In<UInt8> wire, Int8 form, Index& at) {
  if (form == kVarint) read_varint(wire, at);
  if (form == kFixed64) at += 8;
  if (form == kFixed32) at += 4;
  return form == kVarint || form == kFixed64 || form == kFixed32;
}

KERNEL Index unpacked_bytes(In<UInt8> wire, const Schema& schema) {
  struct Message {
    Index type, end;
  } open[kMaxDepth]{{0, wire.size()}};
  Index total = 0;
  for (Index at = 0, depth = 0; depth >= 0;) {
    const Message message = open[depth];
    if (at > message.end) return kMalformed;
    if (at == message.end) {
      --depth;
      continue;
    }
    const UInt64 tag = read_varint(wire, at);
    const auto form = static_cast<Int8>(tag & 7U);
    if (form != kWithLength) {
      if (!skip_number(wire, form, at)) return kMalformed;
      total += kIntegerBytes;
      continue;
    }
    const auto length = static_cast<Index>(read_varint(wire, at));
    if (length < 0 || length > message.end - at || depth + 1 == kMaxDepth) return kMalformed;
    const auto number = static_cast<Index>(tag >> 3U);
    const Index held =
        number < schema.holds.shape(1) ? schema.holds[message.type][number] : schema.plain;
    if (held >= 0) {
      open[++depth] = {held, at + length};
      total += schema.size_bytes[held];
    } else {
      at += length;
      total += kValueBytes + (length * (held == schema.integers ? kIntegerBytes : 1));
    }
  }
  return total;
}
