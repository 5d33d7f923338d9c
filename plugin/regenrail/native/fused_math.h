// A .cpp file that includes this lets the compiler fuse a multiplication with the addition after
// it, where the processor can. Unlike with fast_math.h, sums keep the order in which they are
// written.
#pragma once
