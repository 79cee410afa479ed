// MPI keeps memory to the end, and MPI_Finalize() unloads the modules that LeakSanitizer could know it by. So a
// sanitized program ignores what MPI_Init() allocates, and looks for leaks before it finalises MPI.
#include <petscsys.h>
#include <sanitizer/lsan_interface.h>

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
  const __lsan::ScopedDisabler disabler;
  return PMPI_Init_thread(argc, argv, required, provided);
}

int MPI_Finalize()
{
  __lsan_do_leak_check();
  return PMPI_Finalize();
}
