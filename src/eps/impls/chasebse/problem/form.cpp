#include "problem/form.hpp"

#include <array>

namespace chasebse {
namespace {

// first / 2 + weight second, without a copy.
OwnedMat mean(Mat first, PetscScalar weight, Mat second)
{
  const std::array<Mat, 2> terms{first, second};
  const std::array<PetscScalar, 2> weights{0.5, weight};
  OwnedMat sum;
  check(MatCreateComposite(PetscObjectComm(PetscObject(first)), 2, terms.data(), sum.put()));
  check(MatCompositeSetScalings(sum, weights.data()));
  return sum;
}

void requireSquare(Mat block, const char *name, Index order)
{
  PetscInt rows = 0, cols = 0;
  check(MatGetSize(block, &rows, &cols));
  if (rows != order || cols != order)
    throw Error(PETSC_ERR_ARG_SIZ,
                format("The sizes do not match a BSE matrix: the block %s is %lld x %lld, not %lld x %lld", name,
                       static_cast<long long>(rows), static_cast<long long>(cols), static_cast<long long>(order),
                       static_cast<long long>(order)));
}

} // namespace

Form::Form(Mat H, EPSProblemType type) : H(H), declared(declaresPairs(type))
{
  PetscInt size = 0, blockRows = 0, blockCols = 0;
  PetscBool nest = PETSC_FALSE;
  check(MatGetSize(H, &size, nullptr));
  if (type == EPS_HEP) {
    kind = Kind::Hermitian;
    A = H;
    order = size;
    return;
  }
  order = (size + 1) / 2;

  check(PetscObjectTypeCompare(PetscObject(H), MATNEST, &nest));
  if (size % 2 && (nest || declared))
    throw Error(PETSC_ERR_ARG_SIZ,
                format("A matrix of the odd size %lld has no blocks A and B; give it in one piece, as EPS_NHEP",
                       static_cast<long long>(size)));
  if (!nest) return;
  check(MatNestGetSize(H, &blockRows, &blockCols));
  if (blockRows != 2 || blockCols != 2)
    throw Error(PETSC_ERR_ARG_SIZ, "A nested BSE matrix has 2 x 2 blocks; use -eps_type krylovschur for others");

  check(MatNestGetSubMats(H, nullptr, nullptr, &nested));
  kind = Kind::Blocks;
  A = nested[0][0];
  B = nested[0][1];
  if (declared && !A) {
    kind = Kind::Reduced;
    A = sum = mean(nested[1][0], 0.5, nested[0][1]);
    B = difference = mean(nested[1][0], -0.5, nested[0][1]);
  }
  if (!A)
    throw Error(PETSC_ERR_ARG_WRONG, "A nest without the block A lacks the BSE structure; use -eps_type krylovschur");
  requireSquare(A, "A", order);
  if (B) requireSquare(B, "B", order);
}

const char *Form::name() const
{
  constexpr std::array names{"a Hermitian matrix", "the blocks A and B", "the blocks A - B and A + B", "all of H"};
  return names[static_cast<size_t>(kind)];
}

} // namespace chasebse
