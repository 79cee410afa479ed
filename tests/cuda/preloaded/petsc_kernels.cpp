// Stand-ins for those kernels of PETSc 3.24 that the tests reach, with the arguments that Thrust 3.0 gives them.
#include "cuda/double/double.hpp"

#include <complex>
#include <numeric>
#include <vector>

using namespace cuda_double;

namespace {

using Complex = std::complex<double>;
using Places = std::vector<long>;

template <class Type> Type argument(void **arguments, int which) { return *static_cast<Type *>(arguments[which]); }

Complex &entry(Complex *array, long i)
{
  requireDevice("a kernel of PETSc", array + i, sizeof *array, sizeof *array);
  return array[i];
}

Places consecutive(long first, long count)
{
  Places places(count);
  std::iota(places.begin(), places.end(), first);
  return places;
}

// to[i] = from[j], or +=, for the pairs of places.
template <bool add> void move(Complex *from, const Places &sources, Complex *to, const Places &targets)
{
  for (size_t i = 0; i < sources.size(); i++)
    entry(to, targets[i]) = entry(from, sources[i]) + (add ? entry(to, targets[i]) : 0);
}

// PetscSF's kernels begin with the size of a unit and a count. Pack and unpack go on with a start, boxes and indices.
Places placesOf(void **arguments)
{
  const int count = argument<int>(arguments, 1), *indices = argument<int *>(arguments, 4);
  require(argument<int>(arguments, 0) == 1 && !argument<int *>(arguments, 3), "PetscSF", "unknown to the double");
  return indices ? Places(indices, indices + count) : consecutive(argument<int>(arguments, 2), count);
}

void pack(const cudaLaunchConfig_t &shape, void **arguments)
{
  const Running running(shape.stream);
  const Places places = placesOf(arguments);
  move<false>(argument<Complex *>(arguments, 5), places, argument<Complex *>(arguments, 6),
              consecutive(0, long(places.size())));
}

template <bool add> void unpack(const cudaLaunchConfig_t &shape, void **arguments)
{
  const Running running(shape.stream);
  const Places places = placesOf(arguments);
  move<add>(argument<Complex *>(arguments, 6), consecutive(0, long(places.size())), argument<Complex *>(arguments, 5),
            places);
}

// Each side has two lengths of a box, two of the grid around it, its start, indices in its place, and the array.
template <bool add> void scatter(const cudaLaunchConfig_t &shape, void **arguments)
{
  const Running running(shape.stream);
  const int count = argument<int>(arguments, 1);
  require(argument<int>(arguments, 0) == 1, "PetscSF", "unknown to the double");
  const auto side = [&](void **own) {
    if (const int *indices = argument<int *>(own, 5)) return Places(indices, indices + count);
    const long width = argument<int>(own, 0), depth = argument<int>(own, 1);
    const long line = argument<int>(own, 2), plane = line * argument<int>(own, 3);
    Places places = consecutive(0, count);
    for (long &n : places) n = argument<int>(own, 4) + n % width + n / width % depth * line + n / width / depth * plane;
    return places;
  };
  move<add>(argument<Complex *>(arguments, 8), side(arguments + 2), argument<Complex *>(arguments, 15),
            side(arguments + 9));
}

// The arguments of a transformation are a count, the share of a thread, the function, the output and the input.
void conjugate(const cudaLaunchConfig_t &shape, void **arguments)
{
  const Running running(shape.stream);
  for (long i = 0; i < argument<int>(arguments, 0); i++)
    entry(argument<Complex *>(arguments, 3), i) = std::conj(entry(argument<Complex *>(arguments, 4), i));
}

void copyDiagonal(const cudaLaunchConfig_t &shape, void **arguments)
{
  struct Strided {
    long first, stride;
    Complex *array;
  };
  const Running running(shape.stream);
  const auto from = argument<Strided>(arguments, 4);
  for (long i = 0; i < argument<int>(arguments, 0); i++)
    entry(argument<Complex *>(arguments, 3), i) = entry(from.array, (from.first + i) * from.stride);
}

void fill(const cudaLaunchConfig_t &shape, void **arguments)
{
  struct Filler {
    Complex *array;
    alignas(16) Complex value;
  };
  const Running running(shape.stream);
  const auto filler = argument<Filler>(arguments, 1);
  for (long i = 0; i < argument<long>(arguments, 0); i++) entry(filler.array, i) = filler.value;
}

const bool offered = [] {
  const std::string scalar = "thrust::complex<double>", array = "thrust::device_ptr<" + scalar + ">";
  const auto sf = [&](const char *kernel, const char *operation) {
    return kernel + ("<" + scalar + ", ") + operation + "<" + scalar + ">";
  };
  standIn("d_Pack<" + scalar, pack);
  for (const char *insert : {"Petsc::sf::cupm::kernels::Insert", "AtomicInsert"}) {
    standIn(sf("d_UnpackAndOp", insert), unpack<false>);
    standIn(sf("d_ScatterAndOp", insert), scatter<false>);
  }
  for (const char *add : {"Petsc::sf::cupm::kernels::Add", "AtomicAdd"}) {
    standIn(sf("d_UnpackAndOp", add), unpack<true>);
    standIn(sf("d_ScatterAndOp", add), scatter<true>);
  }
  for (const char *owner : {"int, Petsc::vec", "int, Petsc::mat"})
    standIn(owner + ("::cupm::impl::detail::conjugate, " + array), conjugate);
  standIn("int, cuda::std::__identity, " + array + ", thrust::permutation_iterator<thrust::detail::normal_iterator<" +
              array + ">, thrust::transform_iterator<Petsc::mat::cupm::impl::detail::StridedIndexFunctor",
          copyDiagonal);
  return standIn("long, thrust::cuda_cub::__fill::functor<" + array + ", " + scalar, fill);
}();

} // namespace
