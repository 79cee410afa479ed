// What the solver asks of the machine: memory and local kernels. Nothing here communicates.
#pragma once

#include "backend/cg_state.hpp"

#include <cmath>
#include <functional>
#include <initializer_list>
#include <optional>

namespace chasebse {

class Team;

// How the matrix is stored and multiplied in the inner iterations. Sums are at least FP32.
// Scaled16 has 16 bits for each number and a scale for each piece of a row: integers on the host, and half precision on
// a device. Automatic is only a wish, which the operator turns into one of the others.
enum class Precision { FP32, FP64, TF32, BF16, Automatic, Scaled16 };

constexpr Type typeFor(Precision precision) { return precision == Precision::FP64 ? Type::Double : Type::Float; }
constexpr Index bytesPerNumber(Precision precision)
{
  return precision == Precision::BF16 || precision == Precision::Scaled16 ? 2 : sizeOf(typeFor(precision));
}

enum class Op {
  Identity,
  Conjugate, // (a, b) -> (a, -b) on each pair of rows
  J,         // (a, b) -> (-b, a) on each pair of rows: multiplication by i
  Turn,      // [u q] -> [-Jq Ju] on each pair of columns
  Swap       // [p q] -> [q p] on each pair of columns
};

// X -> diag(diagonal) op(X)
struct Map {
  Map(Op op = Op::Identity) : op(op) {}
  explicit Map(Block diagonal) : op(Op::Identity), diagonal(std::move(diagonal)) {}
  Op op;
  Block diagonal; // a column of Type::Double; empty for ones
};

// One summand of combine(). With k weights the columns form k groups of equal width, one for each.
struct Term {
  Term(double weight, Block block, Map map = {}) : weights{weight}, block(std::move(block)), map(std::move(map)) {}
  Term(Numbers weights, Block block, Map map = {}) :
      weights(std::move(weights)), block(std::move(block)), map(std::move(map))
  {}
  Term(Block factors, Block block) : weights{1}, factors(std::move(factors)), block(std::move(block)) {}
  Numbers weights;
  Block factors; // weights that are in the back end's memory already, as a row of Type::Double
  Block block;
  Map map;
};
constexpr int mostTerms = 4;

// K = max(D - shift G, floor), for an involution G that commutes with D. Shifts and floors are given as a Term's
// weights.
struct DiagonalScaling {
  Block diagonal; // a column of Type::Double
  Map G;
  Numbers shifts, floors;
};
enum class Power { Inverse, SquareRoot };

// How the entries a of A and b of B, which are PetscScalars, make those of M. Where M has only as many columns
// as a complex A, it gets the first of each two.
struct Expansion {
  Field field; // Complex: [Re(a + b), Im(b - a); Im(a + b), Re(a - b)]. Real: Re(a + sign b).
  double scale = 1;
  double sign = 1;
};

// Some columns of a rank's tile of M, stored as the fastest product wants them.
class Panel {
public:
  virtual ~Panel() = default;
  virtual void multiplyAdd(const Block &X, const Block &Y) = 0; // Y += panel X; X and Y without gaps

  // In Precision::Scaled16, the squared rounding errors that were made, with those that rounding X will add.
  struct Variances {
    Numbers rows;      // It is empty in other precisions.
    double column = 0; // This is that of the worst.
  } variances;
};

class Backend {
public:
  struct Traits {
    const char *name;
    bool onDevice;
    Index panelWidth, panelHeight; // of the piece of M that is formed at a time
    Index alignment = 1;           // a panel's height and width are multiples of this
    double idleShare =
        0; // of its products that an iteration may spend on finished states, to wait for results less often
  };

  explicit Backend(Traits traits) : traits(traits) {}
  Backend(const Backend &) = delete;
  Backend &operator=(const Backend &) = delete;
  virtual ~Backend() = default;

  const Traits traits;

  // The blocks never hold more than the budget. Before one would, reclaim() is asked to release some memory, for as
  // long as it returns true.
  double budget = HUGE_VAL;
  std::function<bool()> reclaim;
  double unspentBytes() const { return budget - double(held); }
  bool makeRoom(Index bytes);                           // false if the budget lacks so many even then
  virtual double freeBytes(const Team &team) const = 0; // this rank's share of what the machine has; collective

  // Memory. Blocks must not outlive their back end.
  Block block(Index rows, Index cols, Type type = Type::Double);
  Block zeros(Index rows, Index cols, Type type = Type::Double);
  Block duplicate(const Block &X, Type type);
  Block inType(const Block &X, Type type) { return X.type == type ? X : duplicate(X, type); }
  Block fromHost(const Numbers &column);
  Numbers toHost(const Block &X);
  bool hasRoom(Index bytes);               // whether so many could be had now
  virtual void reserve(Index /*bytes*/) {} // sets aside room for the peak so far and so many more
  virtual void freeIdle() {}               // gives back what is kept for reuse
  Index heldBytes() const { return held; }
  Index peakBytes() const { return peak; }
  virtual void upload(const Block &host, const Block &Y) = 0; // these two do not convert
  virtual void download(const Block &X, const Block &host) = 0;
  virtual void synchronise() {} // waits for all work

  struct {
    Index synchronisations = 0, allocations = 0;
  } tally; // of the calls that stall a device

  // Entry by entry. All blocks of a call have one type, except in copy() and expand().
  virtual void copy(const Block &X, const Block &Y) = 0;
  virtual void fill(const Block &Y, double value) = 0;
  // Y = the sum of the terms. Y may be the block of the first term, if that has Op::Identity.
  virtual void combine(const Block &Y, std::initializer_list<Term> terms) = 0;
  virtual void precondition(const DiagonalScaling &K, Power power, const Block &X, const Block &Y) = 0;
  // Y = X(rows, :) and Y(rows, :) = X. The row numbers are a column of Type::Double.
  virtual void takeRows(const Block &rows, const Block &X, const Block &Y) = 0;
  virtual void putRows(const Block &rows, const Block &X, const Block &Y) = 0;
  // Above the diagonal, Y = sign X*. Y may be X.
  virtual void mirror(Field field, double sign, const Block &X, const Block &Y) = 0;
  // Standard normal numbers that depend on the stream, the column and firstRow + row alone.
  virtual void random(const Block &Y, std::uint64_t stream, Index firstRow) = 0;
  virtual void expand(Expansion expansion, const Block &A, const Block &B, const Block &M) = 0;
  virtual Numbers dots(const Block &X, const Block &Y) = 0;                     // column by column
  virtual void dotsInto(const Block &X, const Block &Y, const Block &sums) = 0; // a column of Type::Double
  // Exchanges columns pairs(0, k) and pairs(1, k) for each k. No column is named twice.
  virtual void swapColumns(const Block &pairs, const Block &X) = 0;
  // Takes the sums into each column of CgStates. A state has as many of them as it has columns.
  virtual void advanceCg(CgState::Sum which, const Block &sums, const Block &cgStates) = 0;

  // Matrix by matrix. C = alpha op(A) B + beta C.
  virtual void multiply(Field field, bool adjoint, double alpha, const Block &A, const Block &B, double beta,
                        const Block &C) = 0;
  // The nearest precision that this back end has.
  virtual Precision offered(Precision wish) const = 0;
  // Precision::Scaled16 rounds up or down at random, so that the errors of the entries are independent whatever the
  // matrix. They depend on the stream and the place alone.
  virtual std::unique_ptr<Panel> panel(const Block &M, Precision precision, std::uint64_t stream) = 0;
  // Y += M X, for real blocks and an M of at most a panel's size that has just been written.
  virtual void multiplyAddFormed(const Block &M, const Block &X, const Block &Y)
  {
    multiply(Field::Real, false, 1, M, X, 1, Y);
  }

  // Small matrices, in double precision. Hermitian ones are given by their lower triangle.
  enum class Solve { Left, LeftAdjoint, RightAdjoint };        // X = L^-1 X, L^-* X, X L^-*
  virtual bool cholesky(Field field, const Block &L) = 0;      // false if not positive definite
  virtual Numbers choleskyPivots(Field field, const Block &L); // the same, and the diagonal of L or nothing
  virtual void solveTriangular(Field field, Solve kind, const Block &L, const Block &X) = 0;
  // The eigenvalues, ascending; the eigenvectors overwrite C, which may be of either type. Empty if the iteration
  // fails.
  virtual Numbers hermitianEigen(Field field, const Block &C) = 0;
  // For real skew-symmetric C of even order: the upper half of the eigenvalues of iC, descending;
  // [Re w, Im w] of each eigenvector, both of norm 1, overwrite C.
  virtual Numbers skewEigen(const Block &C) = 0;
  // For real square C = U diag(values) V^T: the values, descending. U overwrites C.
  virtual Numbers singularTriplets(const Block &C, const Block &V) = 0;

  // Square matrices of either type. The factors overwrite F, with partial pivoting. Nothing if a pivot is zero.
  virtual std::optional<Indices> factoriseLu(Field field, const Block &F) = 0;
  virtual void solveLu(Field field, const Block &F, const Indices &pivots, const Block &X) = 0; // X = F^-1 X

  static bool withinStorage(const Block &X); // true also where a back end does not own it

protected:
  std::shared_ptr<void> allocate(Index bytes);

private:
  struct Release;
  virtual void *acquire(Index bytes) = 0; // null if there is none
  virtual void release(void *memory) noexcept = 0;

  Index held = 0, peak = 0;
};

} // namespace chasebse
