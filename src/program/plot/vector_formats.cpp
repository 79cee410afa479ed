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

// One page, with Helvetica, which every viewer has. Our labels close their parentheses, so those need no escape.
std::string asPdf(const Drawing &drawing)
{
  std::string page = "1 j\n";
  for (const auto &[colour, thickness, paths] : drawing.pens) {
    page += format("%.3f %.3f %.3f RG %g w\n", colour[0] / 255.0, colour[1] / 255.0, colour[2] / 255.0, thickness);
    for (const Path &path : paths)
      for (size_t i = 0; i < path.size(); i++)
        page += format("%.2f %.2f %c%s\n", path[i].x, path[i].y, i ? 'l' : 'm', i + 1 == path.size() ? " S" : "");
  }
  for (const Drawing::Label &label : drawing.labels) {
    double ems = 0; // about
    for (const char c : label.text)
      ems += std::string_view(" .-()filrt").find(c) == std::string_view::npos ? 0.55 : 0.28;
    page += format("BT /F %d Tf %s %.2f %.2f Tm %.2f 0 Td (%s) Tj ET\n", Drawing::fontSize,
                   label.upwards ? "0 1 -1 0" : "1 0 0 1", label.at.x, label.at.y,
                   -label.anchor * ems * Drawing::fontSize, label.text.c_str());
  }

  const std::array<std::string, 5> objects{
      "<< /Type /Catalog /Pages 2 0 R >>", "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
      format("<< /Type /Page /Parent 2 0 R /MediaBox [0 0 %d %d] /Resources << /Font << /F 4 0 R >> >> "
             "/Contents 5 0 R >>",
             Drawing::width, Drawing::height),
      "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
      format("<< /Length %zu >>\nstream\n", page.size()) + page + "\nendstream"};
  std::string text = "%PDF-1.4\n", offsets = format("xref\n0 %zu\n0000000000 65535 f \n", objects.size() + 1);
  for (size_t i = 0; i < objects.size(); i++) {
    offsets += format("%010zu 00000 n \n", text.size());
    text += format("%zu 0 obj\n", i + 1) + objects[i] + "\nendobj\n";
  }
  return text + offsets +
         format("trailer\n<< /Size %zu /Root 1 0 R >>\nstartxref\n%zu\n%%%%EOF\n", objects.size() + 1, text.size());
}

} // namespace chasebse::program
