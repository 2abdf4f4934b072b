#include "raster.h"

#include <algorithm>
#include <map>

#include "base/text.h"
#include "box_tree.h"
#include "spreadsheet_numbers.h"

namespace DDG::internal
{
  namespace
  {
    /** Some programs write decimal commas, or `nan` for a missing value. */
    double
    next_pixel(FileScanner &scanner)
    {
      const std::string_view word = scanner.peek();
      if (word.empty() || word.find_first_of(",nNdD") == std::string_view::npos)
        return scanner.number();
      std::string text = lower_case(scanner.word());
      if (text == "nan" || text == "-nan")
        return NAN;
      std::replace(text.begin(), text.end(), ',', '.');
      if (const std::optional<double> number = read_number(text, '.'))
        return *number;
      throw damage(excerpt(word) + " in " + scanner.section + " is no number");
    }
  } // namespace

  std::optional<double>
  Raster::read_header(FileScanner &scanner)
  {
    // The slack is `thinnest` of a pixel plus `rounding` of the largest
    // coordinate. A pixel must be `least_size` times as wide as the slack.
    constexpr double thinnest = 1e-10, rounding = 1e-15, least_size = 1e3;

    static const std::vector<std::string> keys = {"ncols",
                                                  "nrows",
                                                  "xllcorner",
                                                  "yllcorner",
                                                  "xllcenter",
                                                  "yllcenter",
                                                  "cellsize",
                                                  "dx",
                                                  "dy",
                                                  "nodata_value"};
    std::map<std::string, double>         header;
    while (std::count(keys.begin(),
                      keys.end(),
                      lower_case(std::string(scanner.peek()))) > 0)
      {
        const std::string key = lower_case(scanner.word());
        if (!header.emplace(key, next_pixel(scanner)).second)
          throw damage("its header has " + key + " twice");
      }

    const auto either = [&](const std::string &key, const std::string &other) {
      if (header.count(key) + (key == other ? 0 : header.count(other)) != 1)
        throw damage("its header needs " + key +
                     (key == other ? "" : " or " + other) + " once");
      return header.at(header.count(key) > 0 ? key : other);
    };
    for (unsigned int d = 0; d < counts.size(); ++d)
      {
        const std::string axis(1, char('x' + d)),
          count   = d == 0 ? "ncols" : "nrows";
        counts[d] = as_index(either(count, count), count);
        sizes[d]  = either("cellsize", "d" + axis);
        const double start =
          either(axis + "llcorner", axis + "llcenter") -
          (header.count(axis + "llcenter") > 0 ? 0.5 * sizes[d] : 0.);
        box[d] = {start, start + double(counts[d]) * sizes[d]};
        slack =
          std::max(slack, thinnest * sizes[d] + rounding * magnitude(box[d]));
        if (counts[d] == 0 || !(sizes[d] > least_size * slack) ||
            !std::isfinite(width(box[d])))
          throw damage("its header gives no pixels, or pixels of no size");
      }
    return header.count("nodata_value") > 0 ?
             std::optional(header["nodata_value"]) :
             std::nullopt;
  }

  Raster::Raster(const std::string &text, const bool is_smooth)
    : is_smooth(is_smooth)
  {
    // The format's own default.
    constexpr double usual_no_data = -9999.;

    // The least float is a common mark too, and is printed with varying digits.
    constexpr double huge_mark = 1e30, precision = 1e-5;

    FileScanner  scanner(text, "the header");
    const double no_data = read_header(scanner).value_or(usual_no_data);
    n_pieces             = counts[0] * counts[1];
    // A pixel takes at least two characters. Check before allocating them.
    if (n_pieces > text.size() / 2)
      throw std::runtime_error("It is cut off: it is too short for its " +
                               std::to_string(n_pieces) + " pixels.");

    const std::size_t tiles_in_row = (counts[0] + tile - 1) / tile;
    tiles.resize(tiles_in_row * ((counts[1] + tile - 1) / tile));
    pixels.resize(n_pieces);
    for (std::size_t row = counts[1]; row-- > 0;)
      {
        scanner.section =
          "row " + std::to_string(counts[1] - row) + " of the pixels";
        for (std::size_t column = 0; column < counts[0]; ++column)
          {
            double pixel = next_pixel(scanner);
            if (pixel == no_data || !std::isfinite(pixel) ||
                (std::abs(no_data) > huge_mark &&
                 std::abs(pixel / no_data - 1.) < precision))
              pixel = NAN;
            pixels[row * counts[0] + column] = pixel;
            tiles[row / tile * tiles_in_row + column / tile].include(pixel);
          }
      }
    if (!scanner.peek().empty())
      throw damage("it has more values than ncols times nrows");
    for (const Extent &extent : tiles)
      whole.include(extent);
    data_range = whole.range;
  }

  std::size_t
  Raster::index_of(const unsigned int axis, const double x) const
  {
    const double place =
      (x - box[axis].lower) / sizes[axis] + (is_smooth ? 0.5 : 0.);
    return place > 0. ? std::size_t(std::min(
                          place, double(counts[axis] - (is_smooth ? 0 : 1)))) :
                        0;
  }

  bool
  Raster::covers(const Position &x) const
  {
    // The raster reaches beyond its edge by the lesser of these shares of a
    // pixel and of its width.
    constexpr double of_pixel = 0.5, of_raster = 0.01;
    for (unsigned int d = 0; d < counts.size(); ++d)
      if (const double margin =
            std::min(of_pixel * sizes[d], of_raster * width(box[d]));
          !(x[d] >= box[d].lower - margin && x[d] <= box[d].upper + margin))
        return false;
    return true;
  }

  double
  Raster::value_in(const Index &piece, const Position &x) const
  {
    if (!is_smooth)
      return pixels[piece[1] * counts[0] + piece[0]];

    // Interpolate bilinearly between the centres of four pixels. Beyond the
    // outer centres two of them coincide, so the value is level there.
    std::array<Index, 2>  around = {};
    std::array<double, 2> shares = {};
    for (unsigned int d = 0; d < piece.size(); ++d)
      {
        around[d] = {{std::max<std::size_t>(piece[d], 1) - 1,
                      std::min(piece[d], counts[d] - 1)}};
        shares[d] = (x[d] - box[d].lower) / sizes[d] + 0.5 - double(piece[d]);
      }

    // Beside a missing pixel, the others share its weight.
    double sum = 0., weights = 0., base = NAN;
    for (unsigned int k = 0; k < 4; ++k)
      if (const double pixel =
            pixels[around[1][k / 2] * counts[0] + around[0][k % 2]];
          !std::isnan(pixel))
        {
          const double weight = (k % 2 == 0 ? 1. - shares[0] : shares[0]) *
                                (k / 2 == 0 ? 1. - shares[1] : shares[1]);
          base = std::isnan(base) ? pixel : base;
          sum += weight * (pixel - base);
          weights += weight;
        }
    return weights != 0. ? base + sum / weights : base;
  }

  double
  Raster::value_in(const std::size_t piece, const Position &x) const
  {
    return value_in(Index{{piece % (counts[0] + 1), piece / (counts[0] + 1)}},
                    x);
  }

  double
  Raster::value(const Position &x) const
  {
    if (!covers(x))
      return NAN;

    // The border of a missing pixel belongs to its neighbours.
    for (const auto &[right, up] :
         {std::pair(0., 0.), {-1., -1.}, {1., -1.}, {-1., 1.}, {1., 1.}})
      {
        const Position near  = {{x[0] + right * slack, x[1] + up * slack, 0.}};
        Index          pixel = {};
        for (unsigned int d = 0; d < pixel.size(); ++d)
          pixel[d] =
            std::min(index_of(d, near[d] - (is_smooth ? 0.5 * sizes[d] : 0.)),
                     counts[d] - 1);
        if (const double own = pixels[pixel[1] * counts[0] + pixel[0]];
            !std::isnan(own))
          return is_smooth ?
                   std::clamp(
                     value_in(Index{{index_of(0, x[0]), index_of(1, x[1])}},
                              nearest_in(box, x)),
                     data_range.lower,
                     data_range.upper) :
                   own;
      }
    return NAN;
  }

  Piecewise::Piece
  Raster::piece_of(const Position *points, const unsigned int n) const
  {
    // Along each axis, find the first piece that the points reach and how many
    // borders they span. Touching a border within the slack does not count.
    Index first = {}, spans = {};
    for (unsigned int d = 0; d < first.size(); ++d)
      {
        Interval x = empty_interval;
        for (unsigned int i = 0; i < n; ++i)
          x = hull(x, points[i][d]);
        const double middle = 0.5 * (x.lower + x.upper);
        first[d] = index_of(d, std::min(x.lower + 2. * slack, middle));
        spans[d] =
          index_of(d, std::max(x.upper - 2. * slack, middle)) - first[d];
      }

    // Cutting in the middle makes the fewest parts.
    Piece piece = {(first[1] + spans[1] / 2) * (counts[0] + 1) + first[0] +
                   spans[0] / 2};
    if (const unsigned int d = spans[0] >= spans[1] ? 0 : 1; spans[d] > 0)
      {
        const std::size_t border = first[d] + (spans[d] + 1) / 2;
        Plane             plane  = {{}, {}, slack};
        plane.origin[d] =
          box[d].lower + (double(border) - (is_smooth ? 0.5 : 0.)) * sizes[d];
        plane.normal[d] = 1.;
        if (plane.parts(points, n))
          piece.cut = plane;
      }
    return piece;
  }

  Extent
  Raster::extent_in(const Box &region) const
  {
    // Take the pixels if the region has at most so many, or else the tiles.
    // Visiting more would cost more than the closer range saves.
    constexpr std::size_t most = 1024;

    Index first = {}, last = {};
    for (unsigned int d = 0; d < first.size(); ++d)
      {
        first[d] = std::max<std::size_t>(index_of(d, region[d].lower + slack),
                                         is_smooth ? 1 : 0) -
                   (is_smooth ? 1 : 0);
        last[d] = std::max(
          std::min(index_of(d, region[d].upper - slack), counts[d] - 1),
          first[d]);
      }
    for (const std::size_t step : {std::size_t(1), tile})
      if ((last[0] / step - first[0] / step + 1) *
            (last[1] / step - first[1] / step + 1) <=
          most)
        {
          Extent extent;
          for (std::size_t row = first[1] / step; row <= last[1] / step; ++row)
            for (std::size_t column = first[0] / step; column <= last[0] / step;
                 ++column)
              if (const std::size_t k =
                    row * ((counts[0] + step - 1) / step) + column;
                  step == 1)
                extent.include(pixels[k]);
              else
                extent.include(tiles[k]);
          return extent;
        }
    return whole;
  }
} // namespace DDG::internal
