// Comparing a block with the image of another, or its own, in one pass over both. Each rank reads its own rows, and the
// ranks exchange tiles.
#pragma once

#include "given.hpp"
#include "size.hpp"

namespace chasebse::program {

// The demand that X = sign Y^T. The image may also be conjugated, or not transposed.
struct Mirror {
  Complex image(Complex y) const { return sign * (conjugated ? std::conj(y) : y); }

  std::shared_ptr<Given> X, Y;
  bool conjugated;
  double sign = 1;
  bool transposed = true;
};

// Which of an entry and its image counts. On the diagonal of a triangle, both do.
enum class Keep { Mean, Upper, Lower, Image };

inline Complex merged(Keep keep, Index row, Index col, Complex entry, Complex image)
{
  if (keep == Keep::Image) return image;
  if (keep == Keep::Mean || row == col) return 0.5 * entry + 0.5 * image;
  return (row < col) == (keep == Keep::Upper) ? entry : image;
}

// Some of this rank's entries of X that are not their images.
struct Patch {
  static constexpr Index side = 128; // so that it stays in the cache while it is read across

  Range rows, cols;
  double difference; // in the Frobenius norm
};

// What the pass has found. The diagonal is kept apart, because its weights depend on all other entries.
class Comparison {
public:
  Comparison(const Team &team, Mirror mirror);

  Size size(const Ceiling &ceiling) const;                              // of X
  Size departure(const Ceiling &ceiling, Keep keep = Keep::Mean) const; // of X from the image of Y
  Keep triangle() const; // Upper or Lower where X is Y, and the other triangle holds nothing but zeros

  const Mirror mirror;
  Size offDiagonal;              // of X
  std::vector<Complex> diagonal; // this rank's part
  std::vector<Patch> patches;

private:
  struct Finding;
  Finding examine(const Tile &x, const Tile &y, bool both);

  const Team &team;
  std::vector<Complex> diagonalImages;
  Size difference;                   // off the diagonal
  bool upper = false, lower = false; // that triangle holds something
};

// Merges each entry of a held X with its image.
void mergeHeld(const Team &team, const Mirror &mirror, Keep keep);

} // namespace chasebse::program
