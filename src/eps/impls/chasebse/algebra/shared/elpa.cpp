#include "algebra/shared/elpa.hpp"

#include "algebra/shared/shared.hpp"
#include "common/finalize.hpp"

#include <elpa/elpa_constants.h>
#include <elpa/elpa_version.h>
#include <petscdevice.h>

#include <algorithm>
#include <list>
#include <tuple>

// Before 2022 elpa.h is not C++, and until 2024 it hides the skew-symmetric solver.
#if ELPA_API_VERSION >= 20220510
  #define CHASEBSE_ELPA(routine, type) elpa_##routine##_a_h_a_##type
#else
  #define CHASEBSE_ELPA(routine, type) elpa_##routine##_all_host_arrays_##type
#endif
using Solver = void(void *, void *, void *, void *, int *);
extern "C" {
int elpa_init(int);
void *elpa_allocate(int *);
void elpa_deallocate(void *, int *);
void elpa_set_integer(void *, const char *, int, int *);
int elpa_setup(void *);
int elpa_setup_gpu(void *);
const char *elpa_strerr(int);
Solver CHASEBSE_ELPA(eigenvectors, d), CHASEBSE_ELPA(eigenvectors, dc), CHASEBSE_ELPA(eigenvectors, f),
    CHASEBSE_ELPA(eigenvectors, fc), CHASEBSE_ELPA(skew_eigenvectors, d);
}

namespace chasebse {
namespace {

// The solver in two stages does more work, but less of it is bound by the memory and by latency.
constexpr Index twoStageOrder = 4096;
// For the same ranks. A solve needs a few handles, and each holds some of MPI's limited communicators.
constexpr size_t mostHandles = 16;

// The status of each call is the same on all ranks of the grid before they go on.
class Handle {
public:
  explicit Handle(MPI_Comm comm) : comm(comm), handle(nullptr, release)
  {
    // The application may use ELPA too, so it is never shut down.
    require(elpa_init(ELPA_API_VERSION), "start");
    int status = ELPA_OK;
    handle.reset(elpa_allocate(&status));
    require(status, "start");
  }

  void set(std::initializer_list<std::pair<const char *, Index>> settings) const
  {
    int worst = ELPA_OK;
    for (const auto &[name, value] : settings) {
      int status = ELPA_OK;
      elpa_set_integer(get(), name, int(value), &status);
      worst = std::min(worst, status);
    }
    require(worst, "take its settings");
  }

  // ELPA's errors are negative.
  void require(int status, const char *task) const
  {
    checkMpi(MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MIN, comm));
    if (status == ELPA_OK) return;
    throw Error(PETSC_ERR_LIB, format("ELPA has failed to %s (%s); to do without it, set -eps_chasebse_shared_order "
                                      "above the order of the matrix",
                                      task, elpa_strerr(status)));
  }

  void *get() const { return handle.get(); }

private:
  static void release(void *handle)
  {
    int status = ELPA_OK;
    elpa_deallocate(handle, &status);
  }

  MPI_Comm comm;
  std::unique_ptr<void, void (*)(void *)> handle;
};

void usePetscsDevice(const Handle &elpa)
{
  PetscDeviceContext context = nullptr;
  PetscDevice device = nullptr;
  PetscInt number = 0;
  int failed = PetscDeviceContextGetCurrentContext(&context) || PetscDeviceContextGetDevice(context, &device) ||
               PetscDeviceGetDeviceId(device, &number);
  elpa.require(failed ? ELPA_ERROR_SETUP : ELPA_OK, "find the GPU");
  elpa.set({{"nvidia-gpu", 1}, {"use_gpu_id", number}});
#if CHASEBSE_ELPA_HAS_SETUP_GPU
  elpa.require(elpa_setup_gpu(elpa.get()), "set up the GPU");
#endif
}

Solver *solverFor(ElpaProblem::Kind kind, Type type)
{
  const bool wide = type == Type::Double;
  if (kind == ElpaProblem::Kind::Skew) return CHASEBSE_ELPA(skew_eigenvectors, d);
  if (kind == ElpaProblem::Kind::Symmetric)
    return wide ? CHASEBSE_ELPA(eigenvectors, d) : CHASEBSE_ELPA(eigenvectors, f);
  return wide ? CHASEBSE_ELPA(eigenvectors, dc) : CHASEBSE_ELPA(eigenvectors, fc);
}

Handle handleFor(const ElpaProblem &problem, MPI_Comm comm)
{
  Handle elpa(comm);
  elpa.set({{"na", problem.order},
            {"nev", problem.count},
            {"local_nrows", problem.rows.countBelow(problem.order)},
            {"local_ncols", problem.cols.countBelow(problem.order)},
            {"nblk", problem.rows.block},
            {"mpi_comm_parent", MPI_Comm_c2f(comm)},
            {"process_row", problem.rows.mine},
            {"process_col", problem.cols.mine}});
  elpa.require(elpa_setup(elpa.get()), "set up");
  const bool onDevice = problem.onDevice && sharedLibraries() == Libraries::OnDevices;
  elpa.set({{"solver", onDevice || problem.order < twoStageOrder ? ELPA_SOLVER_1STAGE : ELPA_SOLVER_2STAGE}});
  if (onDevice) usePetscsDevice(elpa);
  return elpa;
}

// The handles of some ranks, who all have the same history of them. An ELPA with NCCL makes four communicators for each
// handle and never frees them, so handles outlive the solve.
class Handles {
public:
  explicit Handles(MPI_Comm ranks) { checkMpi(MPI_Comm_dup(ranks, &comm)); }
  Handles(const Handles &) = delete;
  Handles &operator=(const Handles &) = delete;

  ~Handles()
  {
    recent.clear();
    MPI_Comm_free(&comm);
  }

  bool belongTo(MPI_Comm ranks) const
  {
    int relation = MPI_UNEQUAL;
    checkMpi(MPI_Comm_compare(comm, ranks, &relation));
    return relation == MPI_CONGRUENT;
  }

  // A handle that has failed is not kept.
  void solve(const ElpaProblem &problem, Solver *solver, void *matrix, void *values, void *vectors)
  {
    const Key key(solver, problem.order, problem.count, problem.rows.block, problem.rows.parts, problem.onDevice);
    const auto found = std::find_if(recent.begin(), recent.end(), [&](const auto &kept) { return kept.first == key; });
    List used;
    if (found == recent.end()) used.emplace_back(key, handleFor(problem, comm));
    else used.splice(used.end(), recent, found);
    const Handle &elpa = used.front().second;
    int status = ELPA_OK;
    solver(elpa.get(), matrix, values, vectors, &status);
    elpa.require(status, "solve an eigenproblem");
    recent.splice(recent.begin(), used);
    if (recent.size() > mostHandles) recent.pop_back();
  }

private:
  // ELPA takes the sizes of a handle only once, and a solver may leave settings of its own in it.
  using Key = std::tuple<Solver *, Index, Index, Index, int, bool>;
  using List = std::list<std::pair<Key, Handle>>;

  MPI_Comm comm = MPI_COMM_NULL;
  List recent; // The latest comes first.
};

// This is never destroyed, because at exit MPI may be gone.
std::list<Handles> &allHandles = *new std::list<Handles>;

Handles &handlesOf(MPI_Comm ranks)
{
  for (Handles &handles : allHandles)
    if (handles.belongTo(ranks)) return handles;
  atFinalize<releaseElpaHandles>();
  return allHandles.emplace_back(ranks);
}

} // namespace

void releaseElpaHandles() { allHandles.clear(); }

Libraries sharedLibraries() { return CHASEBSE_ELPA_HAS_CUDA ? Libraries::OnDevices : Libraries::OnHosts; }

Numbers elpaEigen(const ElpaProblem &problem, const Block &C, const Block &Q)
{
  Numbers lowest;
  dispatch(C.type, [&](auto real) {
    std::vector<decltype(real)> values(problem.order);
    handlesOf(problem.comm).solve(problem, solverFor(problem.kind, C.type), C.data, values.data(), Q.data);
    lowest.assign(values.begin(), values.begin() + problem.count);
  });
  return lowest;
}

bool elpaHasFloats()
{
  static const bool has = [] {
    constexpr Index order = 4;
    std::vector<float> ones(order * order, 1), vectors(ones.size()); // the eigenvalues are 0 and the order
    const Cyclic all{order, 1, 0};
    try {
      const Numbers values =
          elpaEigen({ElpaProblem::Kind::Symmetric, order, order, MPI_COMM_SELF, all, all, false},
                    Block::view(ones.data(), order, order, order), Block::view(vectors.data(), order, order, order));
      return std::abs(values.back() - order) < 1e-3;
    } catch (const Error &) {
      return false;
    }
  }();
  return has;
}

} // namespace chasebse
