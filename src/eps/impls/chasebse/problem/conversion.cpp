#include "problem/conversion.hpp"

namespace chasebse {

Conversion::Conversion(const Space &space, const Vectors &vectors) :
    space(space), vectors(vectors), owners(space.width == 1 ? vectors.stacked : vectors.halves[0])
{}

Block Conversion::toScalars(const Block &X, const Layout &layout) const
{
  Backend &backend = space.backend;
  const Block theirs = moved(backend, space.network, X, space.layout, layout, space.realsPerEntry);
  if (space.realsPerEntry == scalarReals) return backend.duplicate(theirs, scalarType);
  Block S = backend.zeros(2 * theirs.rows, theirs.cols, scalarType);
  backend.copy(theirs.reshaped(1, theirs.size()), S.part(0));
  return S;
}

Block Conversion::fromScalars(const Block &S, const Layout &layout) const
{
  Backend &backend = space.backend;
  const Block ours = moved(backend, space.network, S, layout, space.layout);
  if (space.realsPerEntry == scalarReals) return backend.duplicate(ours, Type::Double);
  Block X = backend.block(space.rows, S.cols);
  backend.copy(ours.part(0), X.reshaped(1, X.size()));
  return X;
}

// The reduced form has the vectors [x + y; x - y] / sqrt(2), and that map is its own inverse.
void Conversion::mixIfReduced(Halves &halves) const
{
  if (vectors.form.kind != Form::Kind::Reduced) return;
  const auto &[x, y] = halves;
  space.backend.combine(x, {{M_SQRT1_2, x}, {M_SQRT1_2, y}});
  space.backend.combine(y, {{-M_SQRT2, y}, {1, x}});
}

Block Conversion::toVectors(const Block &Z) const
{
  Halves halves = space.pencil.halves(Z);
  mixIfReduced(halves);
  Block V = vectors.block(space.count(Z));
  for (Index which = 0; which < space.width; which++)
    space.backend.copy(toScalars(halves[which], layout(which)), part(V, which));
  return V;
}

Halves Conversion::halvesOf(const Block &V) const
{
  Halves halves;
  for (Index which = 0; which < space.width; which++) halves[which] = fromScalars(part(V, which), layout(which));
  return halves;
}

Block Conversion::halvesToStates(const Block &V) const { return space.pencil.states(halvesOf(V)); }

Block Conversion::toStates(const Block &V) const
{
  Halves halves = halvesOf(V);
  mixIfReduced(halves);
  return space.pencil.states(halves);
}

// Of a complex multiple of a real vector, the real or the imaginary part may be next to nothing.
Block Conversion::toStatesOfAnyPhase(const Block &V) const
{
  Block real = toStates(V);
  if (space.realsPerEntry == scalarReals) return real;
  const Block turned = vectors.block(V.cols);
  space.backend.combine(turned, {{1, V, Op::J}});
  const Block imaginary = toStates(turned);
  const Numbers first = space.norms(real), second = space.norms(imaginary);
  space.backend.combine(real, {{tabulate(V.cols, [&](Index j) { return first[j] >= second[j]; }), real},
                               {tabulate(V.cols, [&](Index j) { return first[j] < second[j]; }), imaginary}});
  return real;
}

} // namespace chasebse
