// The tuned constants of the plan. They change the cost of a solve, and never what a success means.
//
// A gain is the logarithm of the factor by which a residual falls. The cut is the distance of the last of the ncv
// states, and the opening is the interval from the last state that must converge to the cut.
#pragma once

#include "backend/block.hpp"

namespace chasebse::tuning {

// ---- The size of the basis

// The extra states make the opening, on which the rate of every method depends. Corrections depend on it less than the
// filter does, and so do best with fewer extra states for each wanted one.
constexpr double extrasForCorrections = 0.35, extrasForTheFilter = 0.7;
// So many extra states cover the multiplets of crystals.
constexpr Index leastExtras = 10;
// An expansion is taken where products are dear, and its earlier directions do most of the work of extra states.
constexpr double extrasForExpansion = 0.1;
constexpr Index leastExtrasForExpansion = 4;
// An approximate matrix shows the spectrum. So many extra states will do if they reach this share of the usual opening.
constexpr Index leastApproximateExtras = 2;
constexpr double approximateOpening = 0.25;
// A basis that has to be enlarged gains at least so many states.
constexpr Index leastEnlargement = 8;
// A window's filter gains with the cut and pays for each state within it, which is best near twice the wanted states.
constexpr Index windowPerWanted = 2, windowExtras = 16;
// A dense solve finds so many states beyond the wanted ones, so that there is a gap above those.
constexpr Index multipletStates = 24;

// ---- The gap for the guard, and the goals of the states

// A gap is at least this share of the mean spacing above the wanted states, as closer states converge together.
constexpr double leastSpacing = 0.05;
// An extra state disturbs the wanted ones by the square of its residual over the opening, so a residual of this share
// of the opening will do.
constexpr double extraShare = 0.2;
// The corrections from an approximate matrix already avoid the extra states, so this share will do for them.
constexpr double roughExtraShare = 1;
// A Ritz value errs by less than residual^2 / opening, which may be this share of its distance from the guard's shift.
constexpr double sharpShare = 0.3;
// A state aims at this share of its allowed residual, which leaves room for the drift and mostly saves a further step.
constexpr double aimShare = 0.6;
// The drift of a converged state is at most this share of its allowed residual.
constexpr double driftShare = 1.0 / 3;
// Below this share of the allowed residual the bound on the drift mostly confirms a state without an exact
// product.
constexpr double confirmableShare = 0.08;
// On the way to the goal the drift may be this multiple of a step's aim, because its estimate is generous.
constexpr double driftAllowance = 4;
// An exact product may wait while all drifts are below this share of the largest residual.
constexpr double postponingShare = 0.05;
// No state aims below this share of its irreducible error, which would hide the gain.
constexpr double irreducibleShare = 0.125;

// The guard has at most so many random states, beyond which they were seldom seen to save a step.
constexpr Index mostGuardStates = 7;
// Their squares need fall by no more than this, so that they stay above the rounding of products in single precision.
constexpr double deepestFall = 1e12;

// ---- How far one step goes

// A Newton step cannot gain more than the ratio of the opening to the residual, so its conjugate gradients stop at this
// share of the inverse ratio.
constexpr double forcingShare = 0.07;
// They reduce the residual at least by the first factor, which is worth a projection, and at most by the second,
// beyond which the inexact extra states hold them back.
constexpr double leastReduction = 0.1, mostReduction = 1e-3;
// Nor can they reduce it below so many rounding units of the fast products.
constexpr double roundingsOfAStep = 4;
// They go on to the goal if that is within this further factor, since a little more now saves a step later.
constexpr double finishingReach = 10;
// These bound the work between two projections, whatever the estimates say.
constexpr double mostDegree = 1e4, mostCgSteps = 200;
// A filter may amplify one state over another by this power of 1 / epsilon, and by e to the second number at most.
// Beyond that the rounding errors of the first state drown the second.
constexpr double growthExponent = 0.85, mostGrowth = 23;
// Where the extra states lie closer than this share of the spacing of evenly spread ones, more states help more than
// higher degrees do.
constexpr double crowdedShare = 1.0 / 16;
// A state whose residual is above this share of its goal, and has not passed, is filtered once more.
constexpr double nearGoal = 0.5;
// A polynomial starts slowly, so even the smallest gain takes so many degrees more than its rate says.
constexpr double startingDegrees = 2;

// ---- The model of each method

// A start has about this relative residual.
constexpr double firstResidual = 0.1;
// Corrections gain this much for each projection on average, from 2 at first to 7 in the end.
constexpr double gainOfACorrection = 4;
// The extra states need this gain, as they are taken only to a share of the opening.
constexpr double gainOfTheExtras = 3;
// Davidson's expansion gains this many times more from a product than conjugate gradients do.
constexpr double expansionBonus = 2;
// An expanding basis holds up to this multiple of ncv, beyond which it saves few products and costs much.
constexpr Index heldPerNcv = 5;
// Its restarts add this share of products, divided by the square of its multiple.
constexpr double restartLoss = 0.6;
// Beside a fast copy of the matrix it must promise to divide the price by this, to be worth its memory.
constexpr double memoryPremium = 2;
// A projection takes two triangles of inner products and two rotations in FP64, or so many inner products in FP32.
constexpr double projectionProducts = 6.5;
// The projected eigenproblem costs so many products of its states with a matrix of its order, for each column of a
// state. It is in FP64, and half of it is bound by the memory; LAPACK was measured at 9 to 11.
constexpr double eigenproblemProducts = 10;
// Its flops alone, at the rate of products, are this share of its price.
constexpr double eigenproblemFlops = 0.4;
// A dense solve takes the first share of that price for its values and the second for all its vectors. With these it is
// chosen where it is as fast as the iteration, which for crystals of orders 2,000 to 7,000 is near a sixth of the
// states.
constexpr double shareOfValues = 0.15, shareOfVectors = 0.38;
// An LU factorisation and its triangular solves run this many times slower than products with as many flops.
constexpr double triangularSlowdown = 1.3;
// The real Schur form of a matrix of order n costs this times n^3, most of it outside of products.
constexpr double schurPrice = 100;
// A dense solve that costs less than so many projections of an enlarged basis takes the place of the enlargement.
constexpr double projectionsToEnlarge = 4;
// A projection holds so many blocks of the size of the basis: the states, their products, and one more while they are
// rotated.
constexpr double tallBlocks = 3;
// A factorisation may take this share of the memory, and leaves the rest to the window's basis.
constexpr double factorsShare = 0.75;

// ---- How the plan learns

// A solve spends at most this multiple of the flops of a dense solve, or of an assembly, before it takes that. With the
// dense solve itself and the errors of the prices, a wrong model then at most trebles the cost.
constexpr double spendingLimit = 1.75;
// The diagonal is the preconditioner, so without a dominant one the other methods start with this trust beside the
// filter.
constexpr double trustWithoutDominance = 0.25;
// A larger ncv and a higher precision start with this trust, so they must promise to halve the price.
constexpr double remedyTrust = 0.5;
// One step lowers the trust in its method by at most the first factor, and raises that in the others by the second.
constexpr double setback = 4, recovery = 1.3;
// A step is slow if it gains less than the first number for each state, and idle below the second share of that.
constexpr double slowGain = 0.7, idleShare = 0.1;
// Residuals rise for a while when a state that the basis lacked comes in. Such a step counts as a good one if the
// distances fall in all by the first share of their spread, or the cut closes the second share of the opening.
constexpr double descentShare = 0.1, closingShare = 0.3;
// Residuals within this factor of their irreducible errors may not fall further.
constexpr double nearIrreducible = 30;
// The plan gives up after so many slow steps there, and after so many idle ones elsewhere.
constexpr Index patienceAtRounding = 3, patience = 10;

} // namespace chasebse::tuning
