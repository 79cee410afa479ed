// The extension chasebse._core, whose interface is described in _core.pyi. The package hands it arrays that have
// PETSc's types and layouts already, or objects that convert columns on request.
#include "common/error.hpp"
#include "common/versions.hpp"
#include "eigensolver.hpp"
#include "matrix.hpp"
#include "runtime.hpp"
#include "workers.hpp"

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <array>
#include <optional>

namespace py = pybind11;

namespace chasebse::python {
namespace {

template <class Number> using Columns = py::array_t<Number, py::array::f_style>;
constexpr auto scalarBytes = py::ssize_t(sizeof(PetscScalar));

// Runs Python's code for a solver that has let go of the interpreter. No exception may pass through PETSc's C, so it
// is kept until the solve has ended.
class Callbacks {
public:
  template <class Work> bool attempt(Work work)
  {
    const py::gil_scoped_acquire interpreter;
    try {
      if (PyErr_CheckSignals()) throw py::error_already_set();
      work();
      return true;
    } catch (...) {
      if (!raised) raised = std::current_exception();
      return false;
    }
  }

  std::exception_ptr raised;
};

template <class Number> const Number *entriesOf(const py::object &array)
{
  if (!py::isinstance<py::array_t<Number>>(array)) throw py::type_error("An array does not have PETSc's type");
  return static_cast<const Number *>(py::array(array).data());
}

PetscInt narrowed(py::ssize_t count) { return narrow<PetscInt>(count, "PETSc"); }

OwnedMat storedMatrix(const py::object &block, Filler &filler, Callbacks &callbacks)
{
  if (py::hasattr(block, "uneven")) {
    const auto order = block.attr("order").cast<py::ssize_t>();
    filler = [&callbacks, block = py::handle(block)](PetscInt top, py::ssize_t rows, PetscInt first, py::ssize_t count,
                                                     PetscScalar *columns) {
      return callbacks.attempt([&] {
        block.attr("fill")(top, first, Columns<PetscScalar>({rows, count}, columns, block));
      });
    };
    return entriesMatrix(narrowed(order), filler);
  }
  if (!py::isinstance<py::array>(block))
    return sparseMatrix(narrowed(py::ssize_t(py::len(block.attr("starts"))) - 1),
                        entriesOf<PetscInt>(block.attr("starts")), entriesOf<PetscInt>(block.attr("columns")),
                        entriesOf<PetscScalar>(block.attr("entries")));
  const py::array dense(block);
  return denseMatrix(narrowed(dense.shape(0)), entriesOf<PetscScalar>(block),
                     narrowed(std::max(dense.shape(0), dense.strides(1) / scalarBytes)));
}

Shell shellOf(const py::object &product, py::ssize_t order, Callbacks &callbacks)
{
  Shell shell;
  if (const py::object diagonal = product.attr("diagonal"); !diagonal.is_none())
    shell.diagonal = entriesOf<PetscScalar>(diagonal);
  shell.multiply = [&callbacks, product = py::handle(product), order](py::ssize_t count, const PetscScalar *X,
                                                                      PetscInt ldX, PetscScalar *Y, PetscInt ldY) {
    return callbacks.attempt([&] {
      // X is copied, because the user may keep it or write to it. With a base, Y is not.
      const py::array_t<PetscScalar> in({order, count}, {scalarBytes, scalarBytes * ldX}, X);
      const py::object result = product.attr("multiply")(in);
      py::array_t<PetscScalar>({order, count}, {scalarBytes, scalarBytes * ldY}, Y, product)[py::ellipsis()] = result;
    });
  };
  return shell;
}

template <class Number> py::array_t<Number> arrayOf(const std::vector<Number> &numbers)
{
  return py::array_t<Number>(py::ssize_t(numbers.size()), numbers.data());
}

py::dict outcomeOf(const Eigensolver &solver)
{
  Columns<PetscScalar> vectors({size_t(solver.order), solver.states.size()});
  Columns<Complex> modes({size_t(solver.order), solver.unstableEnergies.size()});
  solver.getVectors(vectors.mutable_data());
  solver.getUnstableVectors(modes.mutable_data());
  py::dict outcome;
  outcome["energies"] = arrayOf(solver.energies);
  outcome["residuals"] = arrayOf(solver.errors);
  outcome["vectors"] = vectors;
  outcome["unstable_energies"] = arrayOf(solver.unstableEnergies);
  outcome["unstable_vectors"] = modes;
  outcome["zero_modes"] = solver.zeroModes;
  outcome["iterations"] = solver.iterations;
  outcome["failure"] = solver.failure;
  return outcome;
}

using Work = std::function<py::dict(Eigensolver &)>;

// A matrix for the library, with what its callbacks need.
class Posed {
public:
  Posed(const py::tuple &blocks, bool paired, py::ssize_t size, Callbacks &callbacks) :
      problem(paired ? EPS_NHEP : EPS_HEP)
  {
    const py::object first = blocks[0];
    const auto stored = [&](size_t which) { return storedMatrix(blocks[which], fillers[which], callbacks); };
    if (py::hasattr(first, "multiply")) {
      shell = shellOf(first, size, callbacks);
      matrix = shellMatrix(narrowed(size), shell);
    } else if (blocks.size() == 2) {
      check(createBse(stored(0), stored(1), matrix.put()));
      problem = bseProblem;
    } else matrix = stored(0);
  }

private:
  Shell shell;
  std::array<Filler, 2> fillers;

public:
  EPSProblemType problem;
  OwnedMat matrix;
};

// The blocks of the matrix, and those of an approximate one, which may be none.
struct Matrices {
  py::tuple exact, approximate;
  bool paired;
};

py::dict withSolver(const Matrices &matrices, const py::dict &options, const Columns<PetscScalar> &start,
                    const py::object &monitor, Callbacks &callbacks, const Work &work)
{
  const Posed exact(matrices.exact, matrices.paired, start.shape(0), callbacks);
  std::optional<Posed> approximate;
  if (!matrices.approximate.empty())
    approximate.emplace(matrices.approximate, matrices.paired, start.shape(0), callbacks);

  Eigensolver::Options words;
  for (const auto &[name, value] : options) words[py::str(name)] = py::str(value);
  Eigensolver solver(exact.matrix, exact.problem, words, [&](PetscInt iteration, PetscInt converged, double error) {
    return callbacks.attempt([&] {
      if (!monitor.is_none()) monitor(iteration, converged, error);
    });
  });
  if (approximate) solver.approximateBy(approximate->matrix);
  solver.startFrom(start.data(), narrowed(start.shape(1)));
  return work(solver);
}

const char *causeOf(PetscErrorCode code)
{
  switch (code) {
  case PETSC_ERR_MEM:
    return "memory";
  case PETSC_ERR_USER_INPUT:
    return "instability";
  case PETSC_ERR_FP:
  case PETSC_ERR_SUP:
  case PETSC_ERR_USER:
  case PETSC_ERR_ARG_INCOMP:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_ARG_SIZ:
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_ARG_WRONG:
    return "input";
  default:
    return "other";
  }
}

py::dict workOrRaise(const Matrices &matrices, const py::dict &options, const Columns<PetscScalar> &start,
                     const py::object &monitor, const Work &work)
{
  Callbacks callbacks;
  const Workers workers;
  Runtime runtime([] { return PyDict_GetItemString(PyImport_GetModuleDict(), "petsc4py.PETSc") != nullptr; });
  try {
    return withSolver(matrices, options, start, monitor, callbacks, work);
  } catch (const Error &error) {
    if (callbacks.raised) std::rethrow_exception(callbacks.raised);
    std::string sentence = runtime.sentence.empty() ? error.what() : runtime.sentence;
    sentence.erase(std::min(sentence.find(generalSolverAdvice), sentence.size()));
    const py::object exception =
        py::module_::import("chasebse._errors").attr("for_cause")(causeOf(error.code), sentence);
    PyErr_SetObject(py::type::of(exception).ptr(), exception.ptr());
    throw py::error_already_set();
  }
}

py::dict solve(const py::tuple &blocks, bool paired, const py::dict &options, const Columns<PetscScalar> &start,
               const py::object &monitor, const py::tuple &approximation)
{
  return workOrRaise({blocks, approximation, paired}, options, start, monitor, [](Eigensolver &solver) {
    {
      const py::gil_scoped_release interpreter;
      solver.solve();
    }
    return outcomeOf(solver);
  });
}

py::dict respond(const py::tuple &blocks, bool paired, const py::dict &options, const Columns<PetscScalar> &states,
                 Columns<PetscScalar> dipoles, const Columns<double> &energies, PetscReal width, bool gaussian,
                 PetscReal tolerance)
{
  return workOrRaise({blocks, py::tuple(), paired}, options, states, py::none(), [&](const Eigensolver &solver) {
    OwnedMat columns;
    check(MatCreateSeqDense(PETSC_COMM_SELF, narrowed(dipoles.shape(0)), narrowed(dipoles.shape(1)),
                            dipoles.mutable_data(), columns.put()));
    const std::vector<PetscReal> grid(energies.data(), energies.data() + energies.size());
    const Eigensolver::Response found = [&] {
      const py::gil_scoped_release interpreter;
      return solver.respond(columns, grid, width, gaussian, tolerance);
    }();
    py::dict response;
    response["real"] = arrayOf(found.real);
    response["imaginary"] = arrayOf(found.imaginary);
    response["bounds"] = arrayOf(found.bounds);
    response["absorption"] = arrayOf(found.absorption);
    response["error"] = found.error;
    return response;
  });
}

} // namespace
} // namespace chasebse::python

PYBIND11_MODULE(_core, module)
{
  using namespace chasebse;
  python::offerType();
  Py_AtExit(python::finishMpi); // these run last to first, so a slepc4py that starts later ends before
  module.attr("scalar") = py::dtype::of<PetscScalar>();
  module.attr("index") = py::dtype::of<PetscInt>();
  module.attr("has_bse") = slepcHasBse;
  module.attr("has_threshold") = slepcHasThreshold;
  module.def("solve", python::solve);
  module.def("respond", python::respond);
}
