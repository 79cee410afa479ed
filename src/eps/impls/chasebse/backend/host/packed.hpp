#pragma once

#include "backend/backend.hpp"

namespace chasebse {

// A panel in FP32 that is reordered once, for processors whose widest vectors are those of AVX2. Null for other
// processors and types.
std::unique_ptr<Panel> packedPanel(Backend &backend, const Block &M);

} // namespace chasebse
