// A .cpp file that includes this lets the compiler reorder sums and fuse multiplications with them,
// so that its loops vectorise. Its last bits may then differ between kinds of processor, but never
// between runs. Infinities and NaN keep their meaning. Other files round every step as numpy does.
#pragma once
