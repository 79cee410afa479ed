// The formats that need the shapes or the widths of letters, drawn by Cairo.
#include "plot/drawing.hpp"

#include <cairo-pdf.h>

#include <cmath>
#include <memory>

namespace chasebse::program {
namespace {

using Surface = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;

void require(cairo_status_t status)
{
  if (status != CAIRO_STATUS_SUCCESS)
    throw Error(PETSC_ERR_LIB, format("Cairo cannot draw the plot: %s", cairo_status_to_string(status)));
}

cairo_status_t append(void *bytes, const unsigned char *more, unsigned count) noexcept
{
  try {
    static_cast<std::string *>(bytes)->append(more, more + count);
    return CAIRO_STATUS_SUCCESS;
  } catch (const std::exception &) {
    return CAIRO_STATUS_NO_MEMORY;
  }
}

void stroke(cairo_t *canvas, const Drawing::Pen &pen)
{
  cairo_set_source_rgb(canvas, pen.colour[0] / 255.0, pen.colour[1] / 255.0, pen.colour[2] / 255.0);
  cairo_set_line_width(canvas, pen.width);
  for (const Path &path : pen.paths) {
    cairo_new_sub_path(canvas);
    for (const Point point : path) cairo_line_to(canvas, point.x, Drawing::height - point.y);
  }
  cairo_stroke(canvas);
}

void write(cairo_t *canvas, const Drawing::Label &label)
{
  cairo_text_extents_t extents;
  cairo_save(canvas);
  cairo_translate(canvas, label.at.x, Drawing::height - label.at.y);
  if (label.upwards) cairo_rotate(canvas, -M_PI / 2);
  cairo_text_extents(canvas, label.text.c_str(), &extents);
  cairo_move_to(canvas, -label.anchor * extents.x_advance, 0);
  cairo_show_text(canvas, label.text.c_str());
  cairo_restore(canvas);
}

void paint(const Surface &surface, const Drawing &drawing)
{
  const std::unique_ptr<cairo_t, decltype(&cairo_destroy)> owned(cairo_create(surface.get()), cairo_destroy);
  cairo_t *canvas = owned.get();
  cairo_set_source_rgb(canvas, 1, 1, 1);
  cairo_paint(canvas);
  cairo_set_line_join(canvas, CAIRO_LINE_JOIN_ROUND);
  for (const Drawing::Pen &pen : drawing.pens) stroke(canvas, pen);

  cairo_set_source_rgb(canvas, 0, 0, 0);
  cairo_select_font_face(canvas, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(canvas, Drawing::fontSize);
  for (const Drawing::Label &label : drawing.labels) write(canvas, label);
  require(cairo_status(canvas));
}

} // namespace

std::string asPng(const Drawing &drawing)
{
  constexpr int pixelsPerPoint = 2;
  const Surface surface(
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, pixelsPerPoint * Drawing::width, pixelsPerPoint * Drawing::height),
      cairo_surface_destroy);
  cairo_surface_set_device_scale(surface.get(), pixelsPerPoint, pixelsPerPoint);
  paint(surface, drawing);
  std::string bytes;
  require(cairo_surface_write_to_png_stream(surface.get(), append, &bytes));
  return bytes;
}

std::string asPdf(const Drawing &drawing)
{
  std::string bytes;
  const Surface surface(cairo_pdf_surface_create_for_stream(append, &bytes, Drawing::width, Drawing::height),
                        cairo_surface_destroy);
  cairo_pdf_surface_restrict_to_version(surface.get(), CAIRO_PDF_VERSION_1_4); // which every LaTeX includes
  paint(surface, drawing);
  cairo_surface_finish(surface.get());
  require(cairo_surface_status(surface.get()));
  return bytes;
}

} // namespace chasebse::program
