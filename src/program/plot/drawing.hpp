// A picture as lines and labels, and its bytes in several formats.
#pragma once

#include "common/error.hpp"

#include <array>
#include <vector>

namespace chasebse::program {

struct Point {
  double x, y; // in points, from the lower left corner
};
using Path = std::vector<Point>;

struct Drawing {
  struct Pen {
    std::array<int, 3> colour; // red, green and blue, up to 255
    double width;
    std::vector<Path> paths;
  };
  struct Label {
    std::string text;
    Point at;      // on its base line
    double anchor; // the part of the text that precedes that point: 0.5 or 1
    bool upwards = false;
  };

  static constexpr int width = 576, height = 360, fontSize = 13;

  std::vector<Pen> pens;
  std::vector<Label> labels;
};

std::string asSvg(const Drawing &drawing);
std::string asPdf(const Drawing &drawing);
std::string asPng(const Drawing &drawing);

} // namespace chasebse::program
