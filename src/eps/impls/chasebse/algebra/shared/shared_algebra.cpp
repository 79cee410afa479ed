#include "algebra/shared/elpa.hpp"
#include "algebra/shared/scalapack.hpp"
#include "algebra/shared/shared.hpp"
#include "backend/formulas.hpp"
#include "backend/host/host.hpp"
#include "backend/host/threads.hpp"
#include "common/log.hpp"

#include <cmath>
#include <numeric>

namespace chasebse {
namespace {

using namespace scalapack;

// Singular vectors that come from C^T C lose the square of the ratio of the values, which may be this much.
constexpr double mostSpreadForSquares = 30;
// Below this order the libraries gain less from threads than their spinning costs afterwards.
constexpr Index threadedOrder = 1000;

// A piece where the libraries can reach it. That of a device is a copy.
class Lent {
public:
  Lent(Backend &backend, const Block &piece) : onHost(piece), backend(backend), piece(piece)
  {
    if (!backend.traits.onDevice) return;
    const std::shared_ptr<std::byte[]> room(new std::byte[piece.size() * sizeOf(piece.type)]);
    onHost = {room.get(), piece.rows, piece.cols, std::max<Index>(piece.rows, 1), piece.type, room};
    backend.download(piece, onHost);
  }

  void giveBack() const
  {
    if (backend.traits.onDevice) backend.upload(onHost, piece);
  }

  Block onHost;

private:
  Backend &backend;
  Block piece;
};

class SharedAlgebra final : public Algebra {
public:
  SharedAlgebra(Backend &backend, Network &network, Field field, Index order, Cyclic rows, Cyclic cols) :
      Algebra(backend, network, field, order, rows, cols)
  {
    team.agree();
    checkMpi(MPI_Comm_split(team.comm, member() ? 0 : MPI_UNDEFINED, team.rank, &comm));
    if (!member()) return;
    context = handle = Csys2blacs_handle(comm);
    Cblacs_gridinit(&context, "R", rows.parts, cols.parts);
  }
  SharedAlgebra(const SharedAlgebra &) = delete;
  SharedAlgebra &operator=(const SharedAlgebra &) = delete;

  ~SharedAlgebra() override
  {
    if (!member()) return;
    Cblacs_freebuff(context, 1); // waits for what BLACS is still sending
    Cblacs_gridexit(context);
    Cfree_blacs_system_handle(handle);
    MPI_Comm_free(&comm);
  }

  void mirror(double sign, const Block &X, const Block &Y) const override
  {
    const Block adjoint = zeros();
    add("C", sign, {X, order}, {adjoint, order}, order);
    onGrid({adjoint}, {Y}, [&](const Pieces &pieces) {
      for (Index j = 0; j < Y.cols; j++)
        std::copy_n(pieces[0].column<double>(j), realsIn(field) * rows.countBelow(cols.indexAt(j)),
                    pieces[1].column<double>(j));
    });
  }

  void solveTriangular(Solve kind, const Block &L, const Block &X, Range someRows, Range someCols) const override
  {
    const bool right = kind == Solve::RightAdjoint;
    const Index corner = (right ? someCols : someRows).first + 1;
    const std::array<double, 2> one{1, 0};
    onGrid({L}, {X}, [&](const Pieces &pieces) {
      (field == Field::Complex ? pztrsm : pdtrsm)(right ? "R" : "L", "L", kind == Solve::Left ? "N" : "C", "N",
                                                  someRows.count, someCols.count, one.data(), pieces[0].data, corner,
                                                  corner, describe(pieces[0], order), pieces[1].data,
                                                  someRows.first + 1, someCols.first + 1, describe(pieces[1], order));
    });
  }

  Eigenpairs hermitianEigen(const Block &C, Index count) const override
  {
    const Kind kind = field == Field::Complex ? Kind::Hermitian : Kind::Symmetric;
    if (C.type == Type::Double || team.all(elpaHasFloats())) return eigen(kind, C, order, count);
    Eigenpairs pairs = eigen(kind, backend.duplicate(C, Type::Double), order, count);
    for (Block &part : pairs.parts) part = backend.duplicate(part, C.type);
    return pairs;
  }

  Eigenpairs skewEigen(const Block &C, Index count) const override
  {
    Eigenpairs pairs = eigen(Kind::Skew, C, order, count);
    for (double &value : pairs.values) value = -value;
    for (const Block &part : pairs.parts) backend.combine(part, {{std::sqrt(2.0), part}});
    return pairs;
  }

  // ScaLAPACK's own SVD is far slower than either way.
  Eigenpairs singularTriplets(const Block &C, Index count) const override
  {
    Eigenpairs triplets = bySquares(C, count);
    return triplets.values.empty() ? byEmbedding(C, count) : triplets;
  }

  std::optional<Indices> factoriseLu(const Block &F) const override
  {
    std::vector<Int> pivots(rows.countBelow(order) + rows.block);
    Int info = 0;
    onGrid({}, {F}, [&](const Pieces &pieces) {
      versionFor(F.type, field, psgetrf, pdgetrf, pcgetrf, pzgetrf)(order, order, pieces[0].data, 1, 1,
                                                                    describe(pieces[0], order), pivots.data(), info);
    });
    logMyShare(productFlops(field, order, order, order) / 3);
    if (!team.all(info == 0)) return std::nullopt;
    return Indices(pivots.begin(), pivots.end());
  }

  void solveLu(const Block &F, const Indices &pivots, const Block &strip) const override
  {
    if (strip.empty()) return;
    const std::vector<Int> swaps(pivots.begin(), pivots.end());
    const Block X = backend.block(F.rows, cols.countBelow(strip.cols), F.type);
    set(X, 0, 0, strip);
    onGrid({F}, {X}, [&](const Pieces &pieces) {
      Descriptor wide = describe(pieces[1], order);
      wide[3] = Int(strip.cols);
      Int info = 0;
      versionFor(F.type, field, psgetrs, pdgetrs, pcgetrs, pzgetrs)("N", order, strip.cols, pieces[0].data, 1, 1,
                                                                    describe(pieces[0], order), swaps.data(),
                                                                    pieces[1].data, 1, 1, wide, info, 1);
    });
    logMyShare(productFlops(field, order, strip.cols, order));
    backend.copy(columns(X, {0, strip.cols}), strip);
  }

private:
  using Kind = ElpaProblem::Kind;

  // The part of a matrix of some order that begins at a row and a column.
  struct Corner {
    Block piece;
    Index order, row = 0, col = 0;
  };

  bool member() const { return rows.mine >= 0; }
  void logMyShare(double flops) const { logFlops(member() ? flops / (rows.parts * cols.parts) : 0); }

  Descriptor describe(const Block &piece, Index size) const
  {
    const auto n = Int(size), block = Int(rows.block);
    return {1, context, n, n, block, block, 0, 0, Int(piece.ld / realsIn(field))};
  }

  // Calls the libraries on the pieces that they read and then those that they change. No rank may fail in between.
  void onGrid(Pieces read, const Pieces &changed, const std::function<void(const Pieces &)> &call) const
  {
    read.insert(read.end(), changed.begin(), changed.end());
    std::vector<Lent> lent;
    Pieces onHost;
    for (const Block &piece : read) {
      narrow<Int>(piece.ld / realsIn(field) * piece.cols, "ScaLAPACK");
      onHost.push_back(lent.emplace_back(backend, piece).onHost);
    }
    const SerialBlas serial(order < threadedOrder);
    team.agree();
    if (member()) call(onHost);
    for (size_t i = read.size() - changed.size(); i < read.size(); i++) lent[i].giveBack();
  }

  bool factorise(const Block &L) const override
  {
    Int info = 0;
    onGrid({}, {L}, [&](const Pieces &pieces) {
      (field == Field::Complex ? pzpotrf : pdpotrf)("L", order, pieces[0].data, 1, 1, describe(pieces[0], order), info,
                                                    1);
    });
    return info == 0;
  }

  // Y += factor op(X), on a square of our order or on its leading columns.
  void add(Flag op, double factor, const Corner &X, const Corner &Y, Index columns) const
  {
    const std::array<double, 2> alpha{factor, 0}, one{1, 0};
    onGrid({X.piece}, {Y.piece}, [&](const Pieces &pieces) {
      (field == Field::Complex ? pzgeadd : pdgeadd)(op, order, columns, alpha.data(), pieces[0].data, X.row + 1,
                                                    X.col + 1, describe(pieces[0], X.order), one.data(), pieces[1].data,
                                                    Y.row + 1, Y.col + 1, describe(pieces[1], Y.order));
    });
  }

  // The leading columns of factor op(A) B.
  Block multiply(Flag op, double factor, const Block &A, const Block &B, Index columns) const
  {
    const std::array<double, 2> alpha{factor, 0}, zero{};
    Block C = zeros();
    onGrid({A, B}, {C}, [&](const Pieces &pieces) {
      (field == Field::Complex ? pzgemm : pdgemm)(op, "N", order, columns, order, alpha.data(), pieces[0].data, 1, 1,
                                                  describe(pieces[0], order), pieces[1].data, 1, 1,
                                                  describe(pieces[1], order), zero.data(), pieces[2].data, 1, 1,
                                                  describe(pieces[2], order));
    });
    return C;
  }

  // ELPA ends the program or hangs on numbers that are not finite, and where it lacks memory.
  Eigenpairs eigen(Kind kind, const Block &C, Index size, Index count) const
  {
    const Logged logged(Event::Eigen);
    const Numbers squares = backend.dots(C, C);
    if (!team.all(std::isfinite(std::accumulate(squares.begin(), squares.end(), 0.0)))) return {};
    const Index parts = kind == Kind::Skew ? 2 : 1;
    const Block Q = backend.block(C.rows, parts * C.cols, C.type);
    // These show that there is room, and count as held. ELPA works on the host's copies, and on the device if it can.
    const bool device = backend.traits.onDevice;
    if (device) HostBackend().block(C.rows, (ElpaProblem::workPieces + 1 + parts) * C.cols, C.type);
    if (!device || sharedLibraries() == Libraries::OnDevices)
      backend.block(C.rows, ElpaProblem::workPieces * C.cols, C.type);
    backend.freeIdle();

    Eigenpairs pairs;
    onGrid({C}, {Q}, [&](const Pieces &pieces) {
      pairs.values = elpaEigen({kind, size, count, comm, rows, cols, device}, pieces[0], pieces[1]);
    });
    pairs.values = fromFirstRank(pairs.values, count);
    for (Index part = 0; part < parts; part++) pairs.parts.push_back(Q.columns(part * C.cols, cols.countBelow(count)));
    return pairs;
  }

  // -C^T C V = -V diag(values^2), and U = C V / values. None if that is not accurate.
  Eigenpairs bySquares(const Block &C, Index count) const
  {
    Eigenpairs pairs = eigen(Kind::Symmetric, multiply("C", -1, C, C, order), order, count);
    for (double &value : pairs.values) value = std::sqrt(std::max(-value, 0.0));
    if (pairs.values.empty() || !(mostSpreadForSquares * pairs.values.back() > pairs.values[0])) return {};
    const Block V = pairs.parts[0], U = multiply("N", 1, C, V, count).columns(0, V.cols);
    backend.combine(U, {{tabulate(U.cols, [&](Index j) { return 1 / pairs.values[cols.indexAt(j)]; }), U}});
    return {pairs.values, {U, V}};
  }

  // -[0 C; C^T 0] has the eigenvectors [u; v] / sqrt(2), for -values.
  Eigenpairs byEmbedding(const Block &C, Index count) const
  {
    const Index twice = 2 * order;
    const Block W = backend.zeros(rows.countBelow(twice), cols.countBelow(twice));
    add("N", -1, {C, order}, {W, twice, 0, order}, order);
    add("T", -1, {C, order}, {W, twice, order, 0}, order);
    const Eigenpairs pairs = eigen(Kind::Symmetric, W, twice, count);
    if (pairs.values.empty()) return {};
    const Pieces halves{zeros(), zeros()};
    for (const Index half : {0, 1})
      add("N", std::sqrt(2.0), {pairs.parts[0], twice, half * order}, {halves[half], order}, count);
    return {tabulate(count, [&](Index j) { return -pairs.values[j]; }), halves};
  }

  MPI_Comm comm = MPI_COMM_NULL; // of the members
  Int handle = 0, context = 0;   // by which BLACS knows it, and the grid
};

} // namespace

std::unique_ptr<Algebra> sharedAlgebra(Backend &backend, Network &network, Field field, Index order, Cyclic rows,
                                       Cyclic cols)
{
  return std::make_unique<SharedAlgebra>(backend, network, field, order, rows, cols);
}

} // namespace chasebse
