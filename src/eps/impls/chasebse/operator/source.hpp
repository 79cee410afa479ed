#pragma once

#include "operator/space.hpp"

namespace chasebse {

// The application's matrix, as far as the operator needs to know it. All calls are collective.
class Source {
public:
  // What the application's products cost over all ranks, in flops of a dense block product in FP32.
  struct Prices {
    double state = 0;  // apply() on one
    double column = 0; // columns() for one
    double call = 0;   // each call beside that, however many states it has
  };

  // This rank's rows of some columns, as PetscScalars. B is empty where the pencil has none.
  struct Columns {
    Block A, B;
  };

  Source(std::optional<Prices> prices, Layout owners) : prices(prices), owners(std::move(owners)) {}
  Source(const Source &) = delete;
  Source &operator=(const Source &) = delete;
  virtual ~Source() = default;

  const std::optional<Prices> prices; // A matrix that gives its entries has none, and does not offer apply().
  const Layout owners;                // of the rows in Columns

  bool dense() const { return !prices; }
  virtual Columns columns(Range range) = 0;
  virtual Numbers diagonal() { return {}; } // all of Re diag(A), where the matrix offers it

  // States that wait for the next call, and then their products. They leave the queue if their ticket is dropped.
  struct Ride {
    Block Z;
    std::optional<Block> MZ;
  };
  using Ticket = std::shared_ptr<Ride>;
  Ticket board(const Block &Z);
  // Returns M Z, from one call that also serves all states that wait.
  Block apply(const Space &space, const Block &Z);

  Index calls = 0; // of the application's product, by apply()

private:
  virtual Block product(const Block &) { throw Error(PETSC_ERR_PLIB, "Dense blocks are multiplied as tiles"); }

  std::vector<std::weak_ptr<Ride>> waiting;
};

} // namespace chasebse
