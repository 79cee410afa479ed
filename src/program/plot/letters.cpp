// The characters of our labels as lines and arcs. A digit is 10 high, and a small letter 7.
#include "plot/drawing.hpp"

#include <cmath>
#include <map>

namespace chasebse::program {
namespace {

// Of an ellipse, between two angles in degrees.
Path arc(Point centre, Point radii, double from, double upTo)
{
  constexpr int steps = 16;
  Path path;
  for (int i = 0; i <= steps; i++) {
    const double angle = (from + (upTo - from) * i / steps) * M_PI / 180;
    path.push_back({centre.x + radii.x * std::cos(angle), centre.y + radii.y * std::sin(angle)});
  }
  return path;
}

Path line(double x, double y, double toX, double toY) { return {{x, y}, {toX, toY}}; }
Path bowl(double from = 0, double upTo = 360) { return arc({2.7, 3.5}, {2.7, 3.5}, from, upTo); }

struct Letter {
  double width;
  std::vector<Path> strokes;
};

std::map<char, Letter> alphabet()
{
  const Path shoulder = arc({2.5, 4.5}, {2.5, 2.5}, 0, 180), leg = line(5, 0, 5, 4.5);
  return {{' ', {1.5, {}}},
          {'.', {1, {arc({0.5, 0.3}, {0.3, 0.3}, 0, 360)}}},
          {'-', {4, {line(0, 4, 4, 4)}}},
          {'+', {5, {line(0, 4, 5, 4), line(2.5, 1.5, 2.5, 6.5)}}},
          {'(', {2, {arc({5, 4}, {5, 8}, 125, 235)}}},
          {')', {2, {arc({-3, 4}, {5, 8}, -55, 55)}}},
          {'0', {5.4, {arc({2.7, 5}, {2.7, 5}, 0, 360)}}},
          {'1', {5.4, {{{1, 8}, {3.2, 10}, {3.2, 0}}}}},
          {'2', {5.4, {arc({2.7, 7.4}, {2.6, 2.6}, 170, -35), {{4.83, 5.9}, {0, 0}, {5.4, 0}}}}},
          {'3', {5.4, {arc({2.6, 7.7}, {2.4, 2.3}, 160, -90), arc({2.6, 2.7}, {2.8, 2.7}, 90, -160)}}},
          {'4', {5.4, {{{4.2, 0}, {4.2, 10}, {-0.2, 2.8}, {5.7, 2.8}}}}},
          {'5', {5.4, {{{5, 10}, {1, 10}, {0.5, 5.3}}, arc({2.5, 3.2}, {2.9, 3.2}, 135, -150)}}},
          {'6', {5.4, {arc({2.7, 3}, {2.7, 3}, 0, 360), arc({4, 3}, {4, 7}, 85, 180)}}},
          {'7', {5.4, {{{0, 10}, {5.4, 10}, {1.6, 0}}}}},
          {'8', {5.4, {arc({2.7, 7.7}, {2.3, 2.3}, 0, 360), arc({2.7, 2.7}, {2.7, 2.7}, 0, 360)}}},
          {'9', {5.4, {arc({2.7, 7}, {2.7, 3}, 0, 360), arc({1.4, 7}, {4, 7}, -95, 0)}}},
          {'V', {7, {{{0, 10}, {3.5, 0}, {7, 10}}}}},
          {'a', {5.4, {bowl(), line(5.4, 0, 5.4, 7)}}},
          {'c', {4.8, {bowl(40, 320)}}},
          {'d', {5.4, {bowl(), line(5.4, 0, 5.4, 10.5)}}},
          {'e', {5.4, {bowl(0, 320), line(0, 3.5, 5.4, 3.5)}}},
          {'f', {3.2, {line(1.2, 0, 1.2, 8.5), arc({3, 8.5}, {1.8, 2}, 75, 180), line(0, 7, 3.2, 7)}}},
          {'g', {5.4, {bowl(), line(5.4, 7, 5.4, -0.5), arc({2.8, -0.5}, {2.6, 2.5}, 0, -155)}}},
          {'h', {5, {line(0, 0, 0, 10.5), shoulder, leg}}},
          {'i', {0.4, {line(0.2, 0, 0.2, 7), line(0.2, 9.6, 0.2, 10)}}},
          {'l', {0.4, {line(0.2, 0, 0.2, 10.5)}}},
          {'n', {5, {line(0, 0, 0, 7), shoulder, leg}}},
          {'o', {5.4, {bowl()}}},
          {'p', {5.4, {bowl(), line(0, -3, 0, 7)}}},
          {'r', {2.8, {line(0, 0, 0, 7), arc({2.7, 4}, {2.7, 3}, 80, 180)}}},
          {'s', {4.4, {arc({2.2, 5.25}, {2.1, 1.75}, 25, 270), arc({2.2, 1.75}, {2.2, 1.75}, 90, -155)}}},
          {'t', {3.2, {line(1.2, 9.3, 1.2, 1.5), arc({2.7, 1.5}, {1.5, 1.5}, 180, 290), line(0, 7, 3.2, 7)}}},
          {'y', {5.4, {line(0, 7, 2.7, 0), {{5.4, 7}, {1.6, -3}, {0.4, -3}}}}}};
}

} // namespace

std::vector<Path> strokesOf(const Drawing::Label &label)
{
  constexpr double gap = 2.1, scale = 0.07 * Drawing::fontSize; // a digit is 0.7 of the font's size
  static const std::map<char, Letter> letters = alphabet();
  double width = -gap;
  for (const char c : label.text) width += letters.at(c).width + gap;

  std::vector<Path> strokes;
  double position = -label.anchor * width;
  for (const char c : label.text) {
    for (Path stroke : letters.at(c).strokes) {
      for (Point &p : stroke) {
        const double along = scale * (position + p.x), up = scale * p.y;
        p = label.upwards ? Point{label.at.x - up, label.at.y + along} : Point{label.at.x + along, label.at.y + up};
      }
      strokes.push_back(stroke);
    }
    position += letters.at(c).width + gap;
  }
  return strokes;
}

} // namespace chasebse::program
