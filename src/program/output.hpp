// The table on the screen, and the files.
#pragma once

#include "whole_spectrum.hpp"

namespace chasebse::program {

// Throws now, not after the solve, if a file could not be written or would replace another of this run.
void requireWritable(const Request &request);

void printTable(const Team &team, const Input &input, const Excitons &excitons);

// The files appear under their names only when all of them are complete.
void writeFiles(const Team &team, const Request &request, const Input &input, const Excitons &excitons,
                const WholeSpectrum *whole);

} // namespace chasebse::program
