#include "residuals.hpp"

#include "backend/cuda/cuda.hpp"
#include "backend/host/host.hpp"
#include "dense.hpp"
#include "problem/arrays.hpp"
#include "problem/local_rows.hpp"

#include <cmath>

namespace chasebse::program {
namespace {

// All blocks are in double precision, and have this rank's rows.
class Residuals {
public:
  Residuals(const Machine &machine, const Input &input, const Numbers &energies, const Numbers &sizes) :
      backend(*machine.backend), network(*machine.network), input(input), energies(energies), sizes(sizes),
      owners(evenLayout(input.order, network.team.size)), count(length(energies)), squares(count), norms(count)
  {}

  Numbers of(Mat X, Mat Y)
  {
    const Block x = load(X), y = load(Y);
    addSquares(x, 1, norms);
    addSquares(y, 1, norms);
    if (input.D) {
      addRow(input.A, x, input.B, y);
      addRow(input.D, y, input.C, x);
    } else if (input.B) addPairedRows(x, y);
    else addRow(input.A, x, nullptr, y);
    squares = network.team.reduce(squares);
    norms = network.team.reduce(norms);
    return tabulate(count, [&](Index j) { return std::sqrt(squares[j] / norms[j]); });
  }

private:
  Block load(Mat amplitudes) const
  {
    const Reading host(amplitudes);
    const Block scalars = backend.block(scalarReals * host.rows, count, scalarType);
    backend.upload(Block::view(reinterpret_cast<const PetscReal *>(host.column(0)), scalars.rows, count, scalars.rows),
                   scalars);
    return scalarType == Type::Double ? scalars : backend.duplicate(scalars, Type::Double);
  }

  // Column j belongs to state j modulo their number.
  void addSquares(const Block &R, double weight, Numbers &sums) const
  {
    const Numbers dots = backend.dots(R, R);
    for (Index j = 0; j < R.cols; j++) sums[j % count] += weight * dots[j];
  }

  // Adds the squares of (R - E W) / size.
  void addResiduals(const Block &R, const Block &W, double weight)
  {
    backend.combine(R, {{tabulate(R.cols, [&](Index j) { return 1 / sizes[j % count]; }), R},
                        {tabulate(R.cols, [&](Index j) { return -energies[j % count] / sizes[j % count]; }), W}});
    addSquares(R, weight, squares);
  }

  void addRow(Mat diagonal, const Block &x, Mat coupling, const Block &y)
  {
    const Block R = backend.zeros(x.rows, count);
    addProduct(diagonal, nullptr, 1, x, R);
    if (coupling) addProduct(coupling, nullptr, 1, y, R);
    addResiduals(R, x, 1);
  }

  // With u = x + conj(y) and w = x - conj(y), the sum of the residuals of the upper row and of the conjugated lower one
  // is A w - B conj(w) - E u, and their difference is A u + B conj(u) - E w. That takes half the flops of H [x; y].
  // In complex numbers, i w in place of w turns the sign of B, so that one pass over the matrix serves both.
  void addPairedRows(const Block &x, const Block &y)
  {
    constexpr bool complex = scalarField == Field::Complex;
    constexpr Op conjugate = complex ? Op::Conjugate : Op::Identity, turn = complex ? Op::J : Op::Identity;
    const Block Z = backend.block(x.rows, 2 * count), R = backend.zeros(x.rows, 2 * count);
    const Block u = Z.columns(0, count), w = x, turned = y; // The amplitudes are copies, and no longer needed.
    backend.combine(u, {{1, x}, {1, y, conjugate}});
    backend.combine(w, {{1, x}, {-1, y, conjugate}});
    backend.combine(Z.columns(count, count), {{1, w, turn}});
    backend.combine(turned, {{1, u, turn}});
    const Index together = complex ? 2 * count : count;
    for (Index first = 0; first < Z.cols; first += together)
      addProduct(input.A, input.B, first ? -1 : 1, Z.columns(first, together), R.columns(first, together));
    addResiduals(R.columns(0, count), w, 0.5);
    addResiduals(R.columns(count, count), turned, 0.5);
  }

  // R += P Z + sign Q conj(Z), where Q may be null. The ranks' rows of Z visit each rank in turn.
  void addProduct(Mat P, Mat Q, double sign, const Block &Z, const Block &R) const
  {
    const LocalRows p(backend, P), q = Q ? LocalRows(backend, Q) : LocalRows();
    const Index width = backend.traits.panelWidth;
    const Block room = backend.block(std::min(R.rows, backend.traits.panelHeight), width);
    Layout visitors = owners;
    for (int step = 0; step < network.team.size; step++) {
      const Range visited = visitors[network.team.rank];
      const Block theirs = moved(backend, network, Z, owners, visitors);
      for (const Range cols : piecesOf(visited, width / scalarReals)) {
        const Block a = p.columns(cols), b = Q ? q.columns(cols) : Block();
        const Block factors = theirs.rowRange(scalarReals * (cols.first - visited.first), scalarReals * cols.count);
        for (const Range rows : piecesOf({0, R.rows}, room.rows)) {
          const Block M = room.rowRange(0, rows.count).columns(0, factors.rows);
          backend.expand({scalarField, 1, sign}, a.rowRange(rows.first, rows.count), b.rowRange(rows.first, rows.count),
                         M);
          backend.multiplyAddFormed(M, factors, R.rowRange(rows.first, rows.count));
        }
      }
      std::rotate(visitors.begin(), visitors.begin() + 1, visitors.end());
    }
  }

  Backend &backend;
  Network &network;
  const Input &input;
  const Numbers &energies, &sizes;
  const Layout owners;
  const Index count;
  Numbers squares, norms;
};

} // namespace

Numbers trueResiduals(const Team &team, const Input &input, Mat X, Mat Y, const Numbers &energies, const Numbers &sizes)
{
  const Machine machine = onCudaDevice(input.A) ? cudaMachine(team) : hostMachine(team);
  Numbers residuals;
  // The ranks meet before they take the network down.
  if (const auto error = team.attempt([&] { residuals = Residuals(machine, input, energies, sizes).of(X, Y); }))
    throw Error(*error);
  return residuals;
}

} // namespace chasebse::program
