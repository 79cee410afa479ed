// Large blocks are mapped by themselves. In the heap their gaps would stay resident, and add a tenth to the peak.
// Clearing new pages costs as much as a pass over them, so a mapping that is given back waits for the next block.
#pragma once

#include <cstddef>
#include <list>
#include <map>

namespace chasebse {

class Mappings {
public:
  Mappings() = default;
  Mappings(const Mappings &) = delete;
  Mappings &operator=(const Mappings &) = delete;
  ~Mappings() { keepIdle(0); }

  void *take(size_t bytes);         // Returns null if the system has none.
  bool give(void *memory) noexcept; // Returns false if it is not one of ours.
  void *reuse(size_t bytes);        // Returns null if no idle mapping fits.
  void keepIdle(size_t bytes);      // Unmaps idle ones, the oldest first, until at most so many bytes are left.

private:
  struct Mapping {
    void *start, *memory; // The second is aligned.
    size_t length, resident;
  };
  using List = std::list<Mapping>;

  List used, idle;
  std::map<void *, List::iterator> places; // of the mappings in either list
};

} // namespace chasebse
