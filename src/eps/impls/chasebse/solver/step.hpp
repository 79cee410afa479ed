// What an iteration does, and how far it takes each state.
#pragma once

#include "solver/progress.hpp"

namespace chasebse {

enum class Method {
  Filter,     // the paper's Chebyshev polynomial
  Correct,    // a Newton step by conjugate gradients
  Extend,     // one preconditioned residual for each state joins the basis
  Grow,       // more extra states
  Assemble,   // a dense copy of the matrix
  Widen,      // a wider precision for that copy
  WholeSpace, // a dense solve
  GiveUp
};
constexpr size_t methodCount = size_t(Method::GiveUp) + 1;

// What is known of the matrix and of the products with it.
struct Facts {
  Index order = 1;
  double norm = 1, offDiagonal = 1; // see Survey
  bool dominant = false;
  int power = 2;                  // the filter is a polynomial in T = H^power
  double epsilon = 0;             // of the fast products
  std::optional<double> centre{}; // of a band-pass

  double fold(double value) const { return power == 2 ? value * value : value; }
  double unfold(double value) const { return power == 2 ? std::sqrt(std::max(value, 0.0)) : value; }
};

// The filter damps the values above the cut, as far as the spectrum reaches.
struct Interval {
  double lowest, cut;             // values
  double top, bottom = -infinity; // heights; only a band-pass needs the second
};

// A band-pass in terms of theta, with the spectrum of T mapped to cos(theta) from -1 to 1.
class Band {
public:
  Band(const Facts &facts, Interval interval);

  double angleOf(double height) const;
  double rate(double distance) const; // see filterRate(); that of the worse side

  double peak, width; // the peak lies at an end of the spectrum if the band reaches that

private:
  Facts facts;
  Interval interval;
};

struct Step {
  Method method = Method::GiveUp;
  Index size = 0;     // the states to watch after Grow; the most to hold in Extend
  Numbers aims{};     // the residual that each state is to reach
  Indices products{}; // the degree of each state, or the most steps of its conjugate gradients
  Interval interval{};

  Indices active() const; // the states with products
  // How far the product of each state may have drifted, if the step is to reach its aim and convergence is to show.
  Numbers tolerableDrifts(const Progress &progress) const;
};

// The log of the reduction that one degree, or one step of conjugate gradients, gives a state of this value.
double filterRate(const Facts &facts, Interval interval, double value);
double correctionRate(const Facts &facts, double cut, double value);
// The degree that gains a deficit at that rate. Even the smallest deficit takes several, as a polynomial starts slowly.
double filterDegree(const Facts &facts, double rate, double deficit);

// The log of how much one pass of the filter may amplify one state over another. Beyond it, rounding errors of the
// first drown the second.
double growthLimit(const Facts &facts);

// The degree that takes each state to its goal, as far as the precision and `most` (if positive) allow.
Step filterStep(const Facts &facts, const Progress &progress, Interval interval, Index most);
Step correctionStep(const Facts &facts, const Progress &progress);
Step extensionStep(const Facts &facts, const Progress &progress, Index capacity);

} // namespace chasebse
