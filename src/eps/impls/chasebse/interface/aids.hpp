// A spectral transformation, an extraction or a balancing helps other solvers to the wanted states. We need
// none of them, but EPSSetUp() goes on to build and check them after our set-up, which may mean a factorisation.
#pragma once

#include <slepc/private/epsimpl.h>

#include <optional>
#include <string>

namespace chasebse {

bool invertsSpectrum(EPS eps);   // so that SLEPc's default is the eigenvalues nearest to the target
bool keepsWantedStates(EPS eps); // false for a transformation that brings its own choice of states

class Aids {
public:
  void hide(EPS eps);    // from the rest of EPSSetUp(); throws
  void restore(EPS eps); // before anything else happens to the EPS

  std::string unused; // their names, for EPSView()

private:
  struct Hidden {
    EPSExtraction extraction;
    EPSBalance balance;
    bool transformation; // it passes for set up, and is not
  };
  std::optional<Hidden> hidden;
};

} // namespace chasebse
