// Where the tests put their matrices: on the host, on a GPU (option -device), or on the test double of one.
#pragma once

#include <petscmat.h>

namespace test {

void setUpDevice();
bool onDevice();
void place(Mat *matrix);

} // namespace test
