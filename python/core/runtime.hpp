// MPI and PETSc in a process that belongs to Python, where mpi4py and slepc4py may start them too, earlier or later.
#pragma once

#include <functional>
#include <string>

namespace chasebse::python {

// Makes the EPS type known: at once if PETSc is running, and otherwise whenever someone starts it.
void offerType();

// Ends MPI if a Runtime has started it.
void finishMpi();

// While it lives PETSc runs, and keeps its errors to itself. A PETSc that was started for it ends with it, so that a
// later slepc4py.init() still gets its options and all ranks.
class Runtime {
public:
  // `adopted` tells whether someone else has come to rely on PETSc meanwhile.
  explicit Runtime(std::function<bool()> adopted);
  Runtime(const Runtime &) = delete;
  Runtime &operator=(const Runtime &) = delete;
  ~Runtime();

  std::string sentence; // of the first error

private:
  std::function<bool()> adopted;
  bool ours;
};

} // namespace chasebse::python
