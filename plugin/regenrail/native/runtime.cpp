// Scratch memory and failure, for the kernel that is running on this thread.
//
// A failure jumps straight back to run(). Nothing is left behind, since kernels hold only views and
// run() frees the scratch memory.
#include <setjmp.h>
#include <stdlib.h>

#include "call.h"

namespace runtime {
namespace {

constexpr Index kAlignment = 64;
constexpr Index kMostBytes = Index{1} << 46;

// The head of each allocation:  | Block | padding to 64 bytes | items ... |
struct Block {
  Block* earlier;
};

struct Call {
  jmp_buf start;
  Block* latest;
  Failure failure;
  const char* message;
};

thread_local Call current;

}  // namespace

void fail(Failure failure, const char* message) {
  current.failure = failure;
  current.message = message;
  longjmp(current.start, 1);
}

void* allocate(Index count, Index item_bytes) {
  require(count >= 0, "an array has a negative length");
  const bool possible = count <= kMostBytes / item_bytes;
  auto* block =
      static_cast<Block*>(possible ? calloc((count * item_bytes) + kAlignment, 1) : nullptr);
  if (block == nullptr) fail(Failure::kMemory, "there is no memory for its arrays");
  block->earlier = current.latest;
  current.latest = block;
  const auto past_boundary = static_cast<Index>(reinterpret_cast<UInt64>(block) % kAlignment);
  return reinterpret_cast<char*>(block) + (kAlignment - past_boundary);
}

int run(void (*kernel)(Words arguments, Words results), char* arguments, char* results) {
  current.failure = Failure::kNone;
  if (setjmp(current.start) == 0) kernel(Words(arguments), Words(results + sizeof(Index)));
  while (Block* block = current.latest) {
    current.latest = block->earlier;
    free(block);
  }
  Words(results).write(current.message);
  return static_cast<int>(current.failure);
}

}  // namespace runtime
