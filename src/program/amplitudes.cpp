#include "amplitudes.hpp"

namespace chasebse::program {
namespace {

std::vector<Complex> sumOverRanks(const Team &team, std::vector<Complex> values)
{
  team.agree();
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), narrow<int>(2 * length(values), "MPI"), MPI_DOUBLE, MPI_SUM,
                         team.comm));
  return values;
}

} // namespace

void normalise(const Team &team, Mat X, Mat Y)
{
  struct Owner {
    double size;
    int rank;
  };
  const Writing x(X), y(Y);
  std::vector<Complex> largest(x.cols);
  std::vector<Owner> owners;
  Numbers norms(x.cols);
  for (Index j = 0; j < x.cols; j++) {
    for (Index i = 0; i < x.rows; i++) {
      if (std::norm(toComplex(x(i, j))) > std::norm(largest[j])) largest[j] = toComplex(x(i, j));
      norms[j] += std::norm(toComplex(x(i, j))) - std::norm(toComplex(y(i, j)));
    }
    owners.push_back({std::abs(largest[j]), team.rank});
  }
  norms = team.reduce(norms);
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, owners.data(), int(x.cols), MPI_DOUBLE_INT, MPI_MAXLOC, team.comm));
  for (Index j = 0; j < x.cols; j++)
    if (owners[j].rank != team.rank) largest[j] = 0;
  largest = sumOverRanks(team, largest);

  for (Index j = 0; j < x.cols; j++) {
    const PetscScalar factor = toScalar(std::conj(largest[j]) / (owners[j].size * std::sqrt(norms[j])));
    for (Index i = 0; i < x.rows; i++) {
      x(i, j) *= factor;
      y(i, j) *= factor;
    }
  }
}

std::vector<Complex> transitionMoments(const Team &team, const Dipoles &dipoles, Mat X, Mat Y)
{
  const Reading x(X), y(Y);
  std::vector<Complex> moments;
  for (Index j = 0; j < x.cols; j++)
    for (const std::vector<Complex> &d : dipoles.directions) {
      Complex &moment = moments.emplace_back();
      for (Index i = 0; i < x.rows; i++) moment += d[i] * toComplex(x(i, j)) + std::conj(d[i]) * toComplex(y(i, j));
    }
  return sumOverRanks(team, moments);
}

Numbers oscillatorStrengths(const Team &team, const Dipoles &dipoles, Mat X, Mat Y, const Numbers &energies)
{
  const std::vector<Complex> moments = transitionMoments(team, dipoles, X, Y);
  const size_t directions = dipoles.directions.size();
  Numbers strengths(energies.size());
  for (size_t k = 0; k < moments.size(); k++)
    strengths[k / directions] +=
        2 * dipoles.spinDegeneracy * energies[k / directions] / hartree * std::norm(moments[k]) / double(directions);
  return strengths;
}

} // namespace chasebse::program
