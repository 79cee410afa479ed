// Every way in which applications hand over a matrix, and every size.
#include "support/application.hpp"

namespace test {
namespace {

Blocks molecule(long order = 90) { return dominant(evenly(2, 12, order), 0.5); }

Blocks chain(long order)
{
  Blocks blocks{{order, order}, {order, order}};
  for (long i = 0; i < order; i++) {
    blocks.A(i, i) = 3 + 0.05 * double(i);
    blocks.B(i, i) = 0.4;
    if (i) blocks.A(i, i - 1) = blocks.A(i - 1, i) = 0.7;
  }
  return blocks;
}

class Forms : public testing::TestWithParam<std::tuple<Form, Storage>> {};

TEST_P(Forms, Solves)
{
  const auto [form, storage] = GetParam();
  for (const bool lopsided : {false, true}) {
    Application application(molecule(), {form, storage, lopsided});
    const Outcome outcome = application.solve(5, lopsided ? "-eps_chasebse_assembly_budget 0" : "");
    EXPECT_TRUE(application.isRight(outcome, 5));
    const bool dense = (storage == Storage::Dense || storage == Storage::Entries) && form != Form::ReducedResponse;
    if (dense || lopsided) {
      EXPECT_TRUE(contains(outcome.view, dense ? "dense tiles in FP32" : "application's products"));
    }
  }
}

std::vector<Form> offeredForms()
{
  std::vector<Form> forms{Form::Pair, Form::Nest, Form::Whole, Form::Hermitian};
  if (!complexBuild && slepcHasLinearResponse) forms.insert(forms.end(), {Form::LinearResponse, Form::ReducedResponse});
  return forms;
}

INSTANTIATE_TEST_SUITE_P(All, Forms,
                         testing::Combine(testing::ValuesIn(offeredForms()),
                                          testing::Values(Storage::Dense, Storage::Sparse, Storage::Shell,
                                                          Storage::Entries)));

TEST(Form, UsesTheBlockProductAndDiagonalOfAShell)
{
  Application application(molecule(), {Form::Pair, Storage::RichShell});
  const Outcome outcome = application.solve(5, "-eps_chasebse_assembly_budget 0");
  EXPECT_TRUE(application.isRight(outcome, 5));
  EXPECT_TRUE(contains(outcome.view, "started from the diagonal"));
  EXPECT_GT(application.blockProducts, 0);
  if (slepcHasBse) { // otherwise the lower row is checked, vector by vector
    EXPECT_EQ(application.products, 0);
  }
}

TEST(Form, EntriesOfSeveralPanels)
{
  for (const Blocks &blocks : {molecule(300), molecule(300).realPart()}) {
    Application shell(blocks, {Form::Pair, Storage::Entries}), dense(blocks);
    const Outcome outcome = shell.solve(3);
    EXPECT_TRUE(shell.isRight(outcome, 3));
    EXPECT_EQ(outcome.columns(), dense.solve(3).columns());
  }
}

// SLEPc's residual multiplies by the blocks and by their transposes.
TEST(Form, EntriesGiveAShellItsProducts)
{
  Application application(molecule(), {Form::Pair, Storage::Entries, true});
  ASSERT_TRUE(application.isRight(application.solve(1), 1));
  PetscReal error = 1;
  check(EPSComputeError(application.eps, 0, EPS_ERROR_RELATIVE, &error));
  EXPECT_LT(error, tolerance);
}

TEST(Form, EstimatesTheDiagonalOfAPlainShell)
{
  Application plain(molecule(), {Form::Pair, Storage::Shell}), rich(molecule(), {Form::Pair, Storage::RichShell});
  const Outcome outcome = plain.solve(5, "-eps_chasebse_assembly_budget 0");
  EXPECT_TRUE(plain.isRight(outcome, 5));
  EXPECT_LT(outcome.columns(), 1.4 * rich.solve(5, "-eps_chasebse_assembly_budget 0").columns());
}

TEST(Form, AssemblesAShellWhereThatTakesFewerProducts)
{
  const Blocks blocks = withSpectrum(evenly(1, 10, 90));
  for (const Form form : {Form::Pair, Form::Whole, Form::Hermitian}) {
    Application assembled(blocks, {form, Storage::Shell}), iterated(blocks, {form, Storage::Shell});
    const Outcome outcome = assembled.solve(5);
    EXPECT_TRUE(assembled.isRight(outcome, 5));
    EXPECT_TRUE(contains(outcome.view, "dense tiles in FP32"));
    EXPECT_TRUE(iterated.isRight(iterated.solve(5, "-eps_chasebse_assembly_budget 0"), 5));
    EXPECT_LT(2 * assembled.products, iterated.products);
  }
}

TEST(Form, ADearShellGetsAGrowingBasisWithinItsBudget)
{
  const Blocks blocks = dominant(evenly(2, 20, 500), 0.3);
  Application growing(blocks, {Form::Hermitian, Storage::Shell}), bounded(blocks, {Form::Hermitian, Storage::Shell});
  const Outcome outcome = growing.solve(10, "-eps_chasebse_assembly_budget 0.001");
  EXPECT_TRUE(growing.isRight(outcome, 10));
  EXPECT_FALSE(contains(outcome.view, " 0 extensions"));
  const Outcome other = bounded.solve(10, "-eps_chasebse_assembly_budget 0.001 -eps_chasebse_basis_budget 0");
  EXPECT_TRUE(bounded.isRight(other, 10));
  EXPECT_TRUE(contains(other.view, " 0 extensions"));
  EXPECT_LE(growing.products, bounded.products - (singleBuild ? 0 : 1)); // a loose tolerance leaves nothing to save
  EXPECT_LT(growing.products, 250);
}

TEST(Form, MatricesThatClaimADiagonalAndHaveNone)
{
  const Blocks blocks = molecule();
  for (const auto create : {MatCreateHermitianTranspose, MatCreateNormalHermitian}) {
    const Application shell(blocks, {Form::Hermitian, Storage::Shell});
    Application application(blocks, {Form::Hermitian});
    if (create == MatCreateNormalHermitian) application.blocks.A = shell.blocks.A * shell.blocks.A;
    check(create(shell.H, application.H.put()));
    check(EPSSetOperators(application.eps, application.H, nullptr));
    EXPECT_TRUE(application.isRight(application.solve(3), 3));
  }
}

TEST(Form, LeavesAVerySparseMatrixSparse)
{
  Application application(chain(200), {Form::Pair, Storage::Sparse});
  const Outcome outcome = application.solve(4);
  EXPECT_TRUE(application.isRight(outcome, 4));
  EXPECT_EQ(outcome.fastColumns, 0);
}

TEST(Form, OneSided)
{
  Application application(molecule(), {Form::Whole});
  EXPECT_TRUE(application.isRight(application.solve(5, "-eps_two_sided 0 -eps_target 0 -eps_target_real"), 5));
}

TEST(Form, NestedVectors)
{
  for (const Form form : {Form::Pair, Form::Nest}) {
    Application application(molecule(), {form});
    check(MatNestSetVecType(application.H, VECNEST));
    EXPECT_TRUE(application.isRight(application.solve(5), 5));
  }
}

// Entry i of the upper half is row 2 i of the application's vectors, or row i; the lower half has the other rows.
TEST(Form, NestWithIndexSetsOfItsOwn)
{
  for (const bool interleaved : {true, false}) {
    const Application parts(molecule(), {Form::Nest, Storage::Dense, true});
    const auto m = PetscInt(parts.blocks.order());
    PetscInt first = 0, end = 0;
    Mat **blocks = nullptr;
    std::array<chasebse::Owned<IS, ISDestroy>, 2> owned;
    check(MatGetOwnershipRange(parts.A, &first, &end));
    for (const PetscInt half : {0, 1})
      check(ISCreateStride(PETSC_COMM_WORLD, end - first, interleaved ? 2 * first + half : half * m + first,
                           interleaved ? 2 : 1, owned[half].put()));
    check(MatNestGetSubMats(parts.H, nullptr, nullptr, &blocks));
    const std::array<IS, 2> sets{owned[0], owned[1]};
    const std::array<Mat, 4> quarters{blocks[0][0], blocks[0][1], blocks[1][0], blocks[1][1]};
    OwnedMat H;
    check(MatCreateNest(PETSC_COMM_WORLD, 2, sets.data(), 2, sets.data(), quarters.data(), H.put()));
    check(EPSSetDimensions(parts.eps, 8, PETSC_DETERMINE, PETSC_DETERMINE));

    std::array<PetscLogDouble, 2> columns{}; // of a cold and a warm solve
    for (PetscLogDouble &count : columns) {
      check(EPSSetOperators(parts.eps, H, nullptr));
      check(EPSSolve(parts.eps));
      check(EPSChaseBSEGetCount(parts.eps, EPS_CHASEBSE_FAST_COLUMNS, &count));
      OwnedVec x, Hx;
      check(MatCreateVecs(H, x.put(), Hx.put()));
      for (PetscInt i = 0; i < 8; i++) {
        PetscScalar value = 0;
        PetscReal residual = 1, length = 0;
        check(EPSGetEigenpair(parts.eps, i, &value, nullptr, x, nullptr));
        check(MatMult(H, x, Hx));
        check(VecAXPY(Hx, -value, x));
        check(VecNorm(Hx, NORM_2, &residual));
        check(VecNorm(x, NORM_2, &length));
        EXPECT_LT(residual, 2 * tolerance * PetscAbsScalar(value) * length);
      }
    }
    EXPECT_LT(columns[1], columns[0]);

    const std::array<IS, 2> swapped{sets[1], sets[0]};
    check(MatCreateNest(PETSC_COMM_WORLD, 2, sets.data(), 2, swapped.data(), quarters.data(), H.put()));
    check(EPSSetOperators(parts.eps, H, nullptr));
    EXPECT_TRUE(contains(errorFrom([&] { return EPSSolve(parts.eps); }), "other index sets for its columns"));
  }
}

TEST(Form, EveryTypeOfBasis)
{
  for (const char *type : {BVMAT, BVSVEC, BVVECS}) {
    Application application(molecule(), {Form::Whole, Storage::Dense, true});
    const Outcome cold = application.solve(4, format("-bv_type %s", type));
    EXPECT_TRUE(application.isRight(cold, 4));
    const Outcome warm = application.solve(4);
    EXPECT_TRUE(application.isRight(warm, 4));
    EXPECT_LT(warm.columns(), cold.columns());
  }
}

TEST(Form, IndefiniteHermitian)
{
  for (const Blocks &blocks : {dominant(evenly(-7, 3, 100), 0.5), withSpectrum(evenly(-9, -1, 100), 0)}) {
    Application application(blocks, {Form::Hermitian});
    EXPECT_TRUE(application.isRight(application.solve(6), 6));
    Application filtered(blocks, {Form::Hermitian});
    EXPECT_TRUE(filtered.isRight(filtered.solve(6, "-eps_chasebse_corrections 0"), 6));
  }
}

TEST(Form, LeavesTheMatricesUnchanged)
{
  Application application(molecule()), untouched(molecule());
  EXPECT_TRUE(application.isRight(application.solve(5), 5));
  for (const auto &[ours, theirs] : {std::pair<Mat, Mat>{application.A, untouched.A}, {application.B, untouched.B}}) {
    PetscBool equal = PETSC_FALSE;
    check(MatEqual(ours, theirs, &equal));
    EXPECT_TRUE(equal);
  }
}

TEST(Size, TinyMatricesAndRanksWithoutRows)
{
  for (const long order : {1, 2, 5})
    for (const Form form : {Form::Pair, Form::Whole, Form::Hermitian})
      for (const Storage storage : {Storage::Dense, Storage::Shell}) {
        Application application(dominant(evenly(2, 6, order), 0.3), {form, storage});
        const Outcome outcome = application.solve(15);
        EXPECT_TRUE(application.isRight(outcome, order));
      }
}

TEST(Size, OddAndDefaultNev)
{
  Application odd(molecule()), plain(molecule());
  EXPECT_EQ(odd.solve(0, "-eps_nev 7").values.size(), 8U);
  EXPECT_TRUE(plain.isRight(plain.solve(0), 1));
}

TEST(Size, TheWholeSpaceOnlyWhereItIsCheaperAndAllowed)
{
  const auto isDense = [](long states, const std::string &options) {
    Application application(molecule(200));
    const Outcome outcome = application.solve(states, options);
    EXPECT_TRUE(application.isRight(outcome, states));
    return bool(contains(outcome.view, "dense solve"));
  };
  const std::string allowed = "-eps_chasebse_whole_space 1";
  EXPECT_FALSE(isDense(4, allowed));
  EXPECT_TRUE(isDense(130, allowed));
  EXPECT_FALSE(isDense(99, allowed + " -eps_chasebse_basis_budget 0.5"));
  EXPECT_FALSE(isDense(99, "")); // SLEPc 3.22 cannot tell 100 pairs from all 200
  EXPECT_TRUE(isDense(200, ""));
}

TEST(Size, NoExtraVectorsGiven)
{
  Application application(molecule());
  EXPECT_TRUE(application.isRight(application.solve(6, slepcHasBse ? "-eps_ncv 6" : "-eps_ncv 12"), 6));
}

TEST(Ranks, AllCountsGiveTheSameAnswer)
{
  const Blocks blocks = molecule(131);
  Application alone(blocks, {Form::Pair, Storage::Dense, false, PETSC_COMM_SELF}), together(blocks);
  const Outcome serial = alone.solve(9), parallel = together.solve(9);
  EXPECT_TRUE(together.isRight(parallel, 9));
  ASSERT_EQ(serial.values.size(), parallel.values.size());
  // The values feel the drift of the carried products to first order, and that is held only below the tolerance.
  for (size_t j = 0; j < serial.values.size(); j++)
    EXPECT_NEAR(serial.values[j], parallel.values[j], singleBuild ? 1e-5 : tolerance / 100);
}

TEST(Ranks, SubCommunicators)
{
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(PETSC_COMM_WORLD, PetscGlobalRank % 2, 0, &half);
  {
    Application application(molecule(80 + 11 * (PetscGlobalRank % 2)), {Form::Pair, Storage::Dense, false, half});
    EXPECT_TRUE(application.isRight(application.solve(4), 4));
  }
  MPI_Comm_free(&half);
}

} // namespace
} // namespace test
