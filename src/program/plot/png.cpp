#include "plot/drawing.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>

namespace chasebse::program {
namespace {

constexpr int pixelsPerPoint = 2, width = pixelsPerPoint * Drawing::width, height = pixelsPerPoint * Drawing::height;
constexpr int rowBytes = 1 + 3 * width; // each row begins with its filter, which is none

// How much of each pixel the pen covers, judged by the distance of its centre from the paths.
std::vector<float> coverage(const Drawing::Pen &pen)
{
  std::vector<float> covered(width * height);
  const double reach = (pen.width * pixelsPerPoint + 1) / 2;
  const auto toPixels = [](Point p) { return Point{pixelsPerPoint * p.x, height - pixelsPerPoint * p.y}; };
  const auto pixel = [](double at, int count) { return int(std::clamp(at, 0.0, count - 1.0)); };
  for (const Path &path : pen.paths)
    for (size_t i = 1; i < path.size(); i++) {
      const Point a = toPixels(path[i - 1]), b = toPixels(path[i]), step{b.x - a.x, b.y - a.y};
      const double square = step.x * step.x + step.y * step.y;
      if (!std::isfinite(square)) continue;
      const int left = pixel(std::min(a.x, b.x) - reach, width), right = pixel(std::max(a.x, b.x) + reach, width);
      for (int y = pixel(std::min(a.y, b.y) - reach, height); y <= pixel(std::max(a.y, b.y) + reach, height); y++)
        for (int x = left; x <= right; x++) {
          const Point away{x + 0.5 - a.x, y + 0.5 - a.y};
          const double along = square > 0 ? std::clamp((away.x * step.x + away.y * step.y) / square, 0.0, 1.0) : 0;
          const double part = reach - std::hypot(away.x - along * step.x, away.y - along * step.y);
          covered[x + y * width] = std::max(covered[x + y * width], float(std::min(part, 1.0)));
        }
    }
  return covered;
}

std::string bigEndian(unsigned long number)
{
  return {char(number >> 24U), char(number >> 16U), char(number >> 8U), char(number)};
}

std::string chunk(const char *type, const std::string &data)
{
  const std::string body = type + data;
  return bigEndian(data.size()) + body + bigEndian(crc32(0, reinterpret_cast<const Bytef *>(body.data()), body.size()));
}

} // namespace

std::string asPng(const Drawing &drawing)
{
  std::vector<Drawing::Pen> pens = drawing.pens;
  pens.push_back({{0, 0, 0}, 1, {}});
  for (const Drawing::Label &label : drawing.labels)
    for (const Path &stroke : strokesOf(label)) pens.back().paths.push_back(stroke);

  std::vector<Bytef> image(rowBytes * height, 255);
  for (int y = 0; y < height; y++) image[y * rowBytes] = 0;
  for (const Drawing::Pen &pen : pens) {
    const std::vector<float> covered = coverage(pen);
    for (int at = 0; at < width * height; at++)
      for (int channel = 0; channel < 3 && covered[at] > 0; channel++) {
        Bytef &value = image[at / width * rowBytes + 1 + 3 * (at % width) + channel];
        value = Bytef(std::lround(value + covered[at] * float(pen.colour[channel] - value)));
      }
  }

  uLongf size = compressBound(image.size());
  std::string packed(size, '\0');
  if (compress(reinterpret_cast<Bytef *>(packed.data()), &size, image.data(), image.size()) != Z_OK)
    throw std::bad_alloc();
  packed.resize(size);
  const std::string eightBitsOfRgb{8, 2, 0, 0, 0};
  return "\x89PNG\r\n\x1a\n" + chunk("IHDR", bigEndian(width) + bigEndian(height) + eightBitsOfRgb) +
         chunk("IDAT", packed) + chunk("IEND", "");
}

} // namespace chasebse::program
