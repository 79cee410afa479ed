// The public function for shells that give their entries. Its manual page is in slepcchasebse.h.
#include "backend/host/host.hpp"
#include "problem/products.hpp"

namespace chasebse {
namespace {

template <class Work> PetscErrorCode onAllRanks(Mat shell, Work &&work)
{
  const Team team(PetscObjectComm(PetscObject(shell)));

  PetscFunctionBegin;
  const auto error = team.attempt([&] { work(team); });
  PetscCheck(!error, team.comm, error->code, "%s", error->what());
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The transpose is the adjoint between two conjugations.
template <Factor factor> PetscErrorCode multiplyVector(Mat shell, Vec x, Vec y)
{
  constexpr Op op = factor == Factor::Adjoint && scalarField == Field::Complex ? Op::Conjugate : Op::Identity;
  return onAllRanks(shell, [&](const Team &team) {
    const Machine machine = hostMachine(team);
    Backend &backend = *machine.backend;
    // The ranks meet before they take the network down.
    const auto error = team.attempt([&] {
      const Block in = borrow(backend, x, Access::Read).block, X = backend.block(in.rows, 1, scalarType);
      backend.combine(X, {{1, in, op}});
      const Block Y = multiplyEntries(backend, *machine.network, shell, X, factor);
      backend.combine(borrow(backend, y, Access::Write).block, {{1, Y, op}});
    });
    if (error) throw Error(*error);
  });
}

void setUnlessPresent(Mat shell, MatOperation operation, PetscErrorCode (*product)(Mat, Vec, Vec))
{
  void (*present)() = nullptr;
  check(MatShellGetOperation(shell, operation, &present));
  if (!present) check(MatShellSetOperation(shell, operation, reinterpret_cast<void (*)()>(product)));
}

} // namespace
} // namespace chasebse

PetscErrorCode MatChaseBSESetEntries(Mat shell, MatChaseBSEEntriesFn *entries, void *context)
{
  using namespace chasebse;
  PetscBool isShell = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCheck(shell && entries, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The matrix and the function must not be NULL");
  PetscCall(PetscObjectTypeCompare(PetscObject(shell), MATSHELL, &isShell));
  PetscCheck(isShell, PetscObjectComm(PetscObject(shell)), PETSC_ERR_ARG_WRONG,
             "Only a MATSHELL can be given a function for its entries");
  PetscCall(onAllRanks(shell, [&](const Team &) {
    // PETSc would apply a factor or a shift to the products alone.
    if (!Supplier::of(shell).function) check(MatShellSetManageScalingShifts(shell));
    Supplier{entries, context}.attachTo(shell);
    setUnlessPresent(shell, MATOP_MULT, multiplyVector<Factor::Itself>);
    setUnlessPresent(shell, MATOP_MULT_TRANSPOSE, multiplyVector<Factor::Adjoint>);
  }));
  PetscFunctionReturn(PETSC_SUCCESS);
}
