// Panels for the kernel of strips.hpp. Their strips lie one after the other, so that each is read once and in order. A
// product with a few columns then runs at the speed of the memory, and one with many at that of the arithmetic.
#pragma once

#include "backend/backend.hpp"
#include "backend/host/simd.hpp"

namespace chasebse {

std::unique_ptr<Panel> packedPanel(Backend &backend, Simd set, const Block &M); // in the type of M
std::unique_ptr<Panel> integerPanel(Backend &backend, Simd set, const Block &M,
                                    std::uint64_t stream); // of floats, in 16 bits

} // namespace chasebse
