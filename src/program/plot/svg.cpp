// SVG needs no library, as the viewer sets the labels. Cairo would make outlines of them, which nobody can edit.
#include "plot/drawing.hpp"

namespace chasebse::program {

std::string asSvg(const Drawing &drawing)
{
  constexpr int width = Drawing::width, height = Drawing::height;
  std::string text = format("<svg xmlns='http://www.w3.org/2000/svg' width='%dpt' height='%dpt' viewBox='0 0 %d %d' "
                            "font-family='Helvetica, Arial, sans-serif' font-size='%d'>\n"
                            "<rect width='100%%' height='100%%' fill='white'/>\n",
                            width, height, width, height, Drawing::fontSize);
  for (const auto &[colour, thickness, paths] : drawing.pens) {
    text += format("<path fill='none' stroke='rgb(%d,%d,%d)' stroke-width='%g' stroke-linejoin='round' d='", colour[0],
                   colour[1], colour[2], thickness);
    for (const Path &path : paths)
      for (size_t i = 0; i < path.size(); i++)
        text += format("%c%.2f %.2f", i ? 'L' : 'M', path[i].x, height - path[i].y);
    text += "'/>\n";
  }
  for (const Drawing::Label &label : drawing.labels)
    text +=
        format("<text transform='translate(%.2f %.2f) rotate(%d)' text-anchor='%s'>%s</text>\n", label.at.x,
               height - label.at.y, label.upwards ? -90 : 0, label.anchor < 1 ? "middle" : "end", label.text.c_str());
  return text + "</svg>\n";
}

} // namespace chasebse::program
