#include "response/quantities.hpp"

#include <cmath>

namespace chasebse {
namespace {

// The resolvent of A alone is the sum of t t* / (E - z). Its value at -z is the conjugate of that at -conj(z).
class OfHermitian final : public Quantities {
public:
  OfHermitian(const std::vector<Complex> &wanted, Small<double> moment) :
      count(length(wanted)), moment(std::move(moment))
  {
    points = wanted;
    for (const Complex z : wanted) points.push_back(-std::conj(z));
  }

  std::vector<Sample> evaluate(Quantity quantity, const std::vector<Sample> &resolvent) const override
  {
    std::vector<Sample> values(count, Sample(moment.rows));
    for (Index i = 0; i < count; i++)
      if (quantity == Quantity::Polarisability) {
        values[i].add(1, resolvent[i]);
        values[i].addConjugate(1, resolvent[count + i]);
      } else {
        values[i].add(M_2_PI * points[i], resolvent[i]);
        values[i].tensor.add(M_2_PI, moment);
      }
    return values;
  }

private:
  Index count;
  Small<double> moment;
};

// In the inner product of M the resolvent is the sum of |E| t t* / (E - z) over both signs of E. The absorption keeps
// the positive ones by sign(E) = (1 / pi) integral of dy / (E - iy), with the trapezoidal rule in log |y|.
class OfDefinite final : public Quantities {
public:
  OfDefinite(const std::vector<Complex> &wanted, Small<double> moment, double accuracy) :
      count(length(wanted)), spacing(M_PI * M_PI / std::log(4 / accuracy)), moment(std::move(moment))
  {
    points = wanted;
    const double height = wanted[0].imag();
    double farthest = 0;
    for (const Complex z : wanted) farthest = std::max(farthest, std::abs(z));
    // The nodes straddle the height, so that none comes close to a point.
    const auto first = Index(std::floor(std::log(accuracy) / spacing)),
               last = Index(std::ceil(std::log(farthest / height / accuracy) / spacing));
    for (Index k = first; k <= last; k++) points.emplace_back(0, height * std::exp(spacing * (double(k) + 0.5)));
  }

  std::vector<Sample> evaluate(Quantity quantity, const std::vector<Sample> &resolvent) const override
  {
    std::vector<Sample> values(count, Sample(moment.rows));
    for (Index i = 0; i < count; i++)
      if (quantity == Quantity::Polarisability) {
        values[i].add(1.0 / points[i], resolvent[i]);
        values[i].tensor.add(-1.0 / points[i], moment);
      } else addPositiveLines(values[i], i, resolvent);
    return values;
  }

private:
  // 1 / ((E - iy) (E - z)) is the divided difference of 1 / (E - z) between iy and z.
  void addPositiveLines(Sample &value, Index i, const std::vector<Sample> &resolvent) const
  {
    const Complex z = points[i];
    Complex own = M_1_PI;
    for (Index k = count; k < length(points); k++) {
      const double weight = spacing * points[k].imag() / (M_PI * M_PI);
      const Complex above = weight / (points[k] - z), below = weight / (-points[k] - z);
      value.add(above, resolvent[k]);
      value.addConjugate(below, resolvent[k]);
      own -= above + below;
    }
    value.add(own, resolvent[i]);
  }

  Index count;
  double spacing; // The rule errs by 4 exp(-pi^2 / spacing).
  Small<double> moment;
};

} // namespace

std::unique_ptr<Quantities> quantitiesAt(const std::vector<Complex> &points, Folding folding,
                                         const Small<double> &moment, double accuracy)
{
  if (folding.squares()) return std::make_unique<OfDefinite>(points, moment, accuracy);
  return std::make_unique<OfHermitian>(points, moment);
}

} // namespace chasebse
