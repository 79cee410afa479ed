#include "runtime.hpp"

#include "common/error.hpp"
#include "workers.hpp"

#include <slepcchasebse.h>

#include <dlfcn.h>

#if !defined(PETSC_USE_SHARED_LIBRARIES)
// The plugins that PETSC_OPTIONS names belong to another PETSc, so the linker sends a private one's requests here.
extern "C" {
PetscErrorCode __wrap_PetscDLLibraryAppend(MPI_Comm, PetscDLLibrary *, const char *) { return PETSC_SUCCESS; }
PetscErrorCode __wrap_PetscDLLibraryPrepend(MPI_Comm, PetscDLLibrary *, const char *) { return PETSC_SUCCESS; }
}
#endif

namespace chasebse::python {
namespace {

// An MPI crashes or hangs if its threads and plugins find no room at its start. Open MPI keeps 190 MiB.
constexpr size_t bytesOfMpi = size_t(512) << 20U;

bool mpiIsOurs = false;

void startMpi()
{
  int started = 0, ended = 0, level = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (ended) throw Error(PETSC_ERR_ORDER, "MPI has been finalised, and cannot be started again");
  if (started) return;
  if (!PetscDefined(HAVE_MPIUNI)) requireRoom(bytesOfMpi);
  if (MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &level))
    throw Error(PETSC_ERR_MPI, "MPI does not start");
  mpiIsOurs = true;
}

PetscErrorCode keepFirstSentence(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                                 const char *sentence, void *runtime)
{
  std::string &kept = static_cast<Runtime *>(runtime)->sentence;
  if (type == PETSC_ERROR_INITIAL && sentence && kept.empty()) kept = sentence;
  return code;
}

} // namespace

void offerType()
{
  if (PetscInitializeCalled) return check(EPSChaseBSERegister());
  if (!PetscDefined(USE_SHARED_LIBRARIES)) return; // Nobody else can start a private PETSc.
  Dl_info library{};
  if (!dladdr(reinterpret_cast<void *>(EPSChaseBSERegister), &library))
    throw Error(PETSC_ERR_LIB, "The path of libchasebse is unknown");
  check(PetscOptionsSetValue(nullptr, "-dll_prepend", library.dli_fname)); // -dll_append is left to the user
}

void finishMpi()
{
  int ended = 0;
  MPI_Finalized(&ended);
  if (mpiIsOurs && !ended) MPI_Finalize();
}

Runtime::Runtime(std::function<bool()> adopted) : adopted(std::move(adopted)), ours(!PetscInitializeCalled)
{
  if (ours) {
    startMpi();
    PETSC_COMM_WORLD = MPI_COMM_SELF; // other ranks may not be solving
    check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
    check(PetscOptionsClearValue(nullptr, "-dll_prepend")); // This needs the database, which the first value creates.
#if !defined(PETSC_USE_SHARED_LIBRARIES)
    check(PetscOptionsSetValue(nullptr, "-mpiuni-allow-multiprocess-launch", nullptr));
    check(PetscOptionsSetValue(nullptr, "-options_left", "0")); // PETSC_OPTIONS is meant for another PETSc.
#endif
  }
  check(SlepcInitializeNoArguments());
  check(EPSChaseBSERegister());
  check(PetscPushErrorHandler(keepFirstSentence, this));
}

Runtime::~Runtime()
{
  (void)PetscPopErrorHandler();
  if (!ours || adopted()) return;
  (void)SlepcFinalize();
  PETSC_COMM_WORLD = MPI_COMM_NULL;
  PetscFinalizeCalled = SlepcFinalizeCalled = PETSC_FALSE; // or slepc4py would take it for the end of the process
  try {
    offerType();
  } catch (const Error &) { // NOLINT(bugprone-empty-catch): it has worked at the import, and no solve needs it
  }
}

} // namespace chasebse::python
