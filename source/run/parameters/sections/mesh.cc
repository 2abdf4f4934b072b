#include "base/text.h"
#include "grid/box_mesh.h"
#include "run/parameters/named_values.h"
#include "sections.h"

namespace DDG::internal
{
  namespace
  {
    /** Find which entry gives the mesh, and load any file. This comes first,
     * since formulas can only be read once the dimension is known. */
    void
    read_mesh_path(const EntryValue &value, Parameters &p)
    {
      std::vector<std::string> given;
      for (const char *name : {"Line", "Box", "File", "Rectangle"})
        if (!value.other("Mesh", name).text.empty())
          given.emplace_back(name);
      AssertThrow(
        !given.empty(),
        ExcInvalidInput(
          "Mesh/File is not set. Give a mesh file, or Mesh/Line = 0, 1, or "
          "Mesh/Rectangle = 0, 0, 1, 1, or Mesh/Box = 0, 0, 0, 1, 1, 1."));
      AssertThrow(given.size() == 1,
                  ExcInvalidInput("Set either Mesh/",
                                  given[0],
                                  " or Mesh/",
                                  given.back(),
                                  ", not both."));

      p.context.n_coordinates = given[0] == "Line" ? 1 :
                                given[0] == "Box"  ? 3 :
                                                     2;
      if (value.text.empty())
        return;
      p.mesh_file   = value.path();
      p.loaded_mesh = std::make_shared<const LoadedMesh>(
        p.mesh_file.string(), MeshParsing::in_child_process);
      p.context.n_coordinates = p.loaded_mesh->file.dimension;
    }

    void
    read_corners(const EntryValue &value, Parameters &p)
    {
      if (value.text.empty())
        return;
      const std::size_t         dim = p.dimension();
      const std::vector<double> x   = value.numbers(2 * dim);
      for (unsigned int d = 0; d < dim; ++d)
        {
          p.axes[d].ends = {x[d], x[dim + d]};
          value.require(x[d] < x[dim + d] &&
                          std::isfinite((x[dim] - x[0]) / (x[dim + d] - x[d])),
                        dim == 2 ?
                          " must be x0, y0, x1, y1, with x0 < x1 and y0 < y1." :
                          " must be x0, y0, z0, x1, y1, z1, with x0 < x1, y0 < "
                          "y1 and z0 < z1.");
        }
    }

    void
    read_line(const EntryValue &value, Parameters &p)
    {
      std::vector<double> &x = p.axes[0].ends;
      if (value.text.empty())
        return;
      for (const std::string &item : split_list(value.text, ',', true))
        x.push_back(value.part(item).number());
      value.require(x.size() > 1 && std::is_sorted(x.begin(), x.end()) &&
                      std::adjacent_find(x.begin(), x.end()) == x.end() &&
                      std::isfinite(x.back() - x.front()),
                    " must be x0, x1, ..., at least two numbers in ascending "
                    "order. Write decimals with a point.");
    }

    /** Half of about @p total cells go to the pieces by their lengths, and half
     * in equal shares, so that a thin one gets some. */
    std::vector<double>
    cells_of_pieces(const std::vector<double> &x, const double total)
    {
      std::vector<double> n;
      for (std::size_t i = 1; i < x.size(); ++i)
        n.push_back(
          std::max(std::round(0.5 * total *
                              ((x[i] - x[i - 1]) / (x.back() - x.front()) +
                               1. / (x.size() - 1.))),
                   1.));
      return n;
    }

    /** About 100 segments, 16^2 squares or 8^3 cubes, as near to equal-sided as
     * the limits on each direction allow. */
    std::vector<double>
    automatic_subdivisions(const Parameters &p)
    {
      constexpr double of_line = 100., of_square = 16., of_cube = 8.,
                       least = 2., most = 128.;

      if (p.dimension() == 1)
        return cells_of_pieces(p.axes[0].ends, of_line);

      dealii::Tensor<1, 3> l;
      for (unsigned int d = 0; d < p.dimension(); ++d)
        l[d] = p.axes[d].ends[1] - p.axes[d].ends[0];
      const double        aspect = l[0] / l[1];
      std::vector<double> n      = {of_square * std::sqrt(aspect),
                                    of_square / std::sqrt(aspect)};
      if (p.dimension() == 3)
        {
          const double edge =
            std::cbrt(l[0]) * std::cbrt(l[1]) * std::cbrt(l[2]) / of_cube;
          n = {l[0] / edge, l[1] / edge, l[2] / edge};
        }
      for (double &count : n)
        count = std::clamp(std::round(count), least, most);
      return n;
    }

    void
    read_subdivisions(const EntryValue &value, Parameters &p)
    {
      if (!p.mesh_file.empty())
        return value.require(value.is("auto"),
                             " is for Mesh/Line, Rectangle and Box. For a "
                             "file, use Mesh/Refinements.");

      const bool          is_line  = p.dimension() == 1;
      const std::size_t   n_pieces = p.axes[0].ends.size() - 1;
      std::vector<double> n;
      if (value.is("auto"))
        n = automatic_subdivisions(p);
      else if (!is_line)
        n = value.numbers(p.dimension());
      else
        for (const std::string &item : split_list(value.text, ',', true))
          n.push_back(value.part(item).number());
      // The limit keeps a count within an unsigned int.
      constexpr double most = 1e9;
      for (const double count : n)
        value.require(count >= 1. && count <= most &&
                        count == std::floor(count),
                      " must be whole numbers from 1 to 1e9.");

      if (is_line && n.size() == 1)
        n = cells_of_pieces(p.axes[0].ends, n[0]);
      value.require(!is_line || n.size() == n_pieces,
                    " must be one number, or one for each of the line's ",
                    n_pieces,
                    " pieces.");
      for (std::size_t i = 0; i < n.size(); ++i)
        p.axes[is_line ? 0 : i].n_even.push_back(
          static_cast<unsigned int>(n[i]));
    }

    void
    read_layers(const EntryValue &value, Parameters &p)
    {
      value.require(value.text.empty() || p.mesh_file.empty(),
                    " is for Mesh/Line, Rectangle and Box. Grade the mesh of a "
                    "file where it is made.");

      const std::vector<std::string> sides = names_of_sides(p.dimension());
      for (const std::string &item : split_list(value.text, ';'))
        {
          const auto [names, size] = split_name(item);
          value.require(names && !size.empty(),
                        ": ",
                        quote(item),
                        " does not have the form \"side: size\".");
          for (const std::string &name :
               split_list(names.value_or(""), ',', true))
            {
              std::size_t side = 0;
              while (side < sides.size() &&
                     lower_case(unquote(name)) != sides[side] &&
                     name != std::to_string(side + 1))
                ++side;
              value.require(side < sides.size(),
                            ": ",
                            quote(name),
                            " is no side. The sides are ",
                            join(sides, ", "),
                            ".");

              double &first = p.axes[side / 2].first_cells[side % 2];
              value.require(
                first == 0., " names the side ", sides[side], " twice.");
              first = value.part(size).positive();
            }
        }
    }

    void
    read_geometry(const EntryValue &value, Parameters &p)
    {
      value.require(
        value.is("plane") || p.dimension() == 1,
        " = ",
        value.text,
        " is for a line. In two dimensions, set Mesh/Axisymmetric.");
      p.is_axisymmetric |= !value.is("plane");
    }

    /** The default, `0, 0`, is valid in any dimension. */
    void
    read_shift(const EntryValue &value, Parameters &p)
    {
      if (value.text != "0, 0")
        p.shift = value.point();
    }

    /** Straighten a curved mesh, with a warning, if another entry needs
     * straight cells. Throws if the user has insisted on the curves. */
    void
    check_curves(const EntryValue &value, Parameters &p)
    {
      const char *const obstacle =
        p.has_cubes ? (p.dimension() == 2 ? "quadrilaterals" : "hexahedra") :
        p.is_vorticity_model ? "the vorticity model" :
        p.scheme.face_length != FaceLength::height ?
                               "the paper's face lengths" :
                               nullptr;
      if (obstacle == nullptr || !p.loaded_mesh ||
          p.loaded_mesh->file.bulges.empty())
        return;
      value.require(p.curves != Curves::required,
                    " = true cannot be combined with ",
                    obstacle,
                    ".");
      if (std::exchange(p.curves, Curves::ignored) != Curves::ignored &&
          p.context.warn)
        p.context.warn(std::string("The mesh has curved cells, but with ") +
                       obstacle +
                       " they are straightened, so a curved boundary has only "
                       "second order. Set Mesh/Curved = false to accept that.");
    }
  } // namespace

  void
  declare_mesh_section(EntryList &entries, Parameters &p)
  {
    entries.start_section("Mesh");

    entries
      .add("File",
           "A line, plane or solid mesh: Gmsh's `.msh`, VTK's `.vtk` or "
           "`.vtu`, or COMSOL's `.mphtxt`. See docs/meshes.md. The path is "
           "relative to the parameter file. A checkpoint is tied to the cells "
           "and not to the path.")
      .as([&p](const EntryValue &value) { read_mesh_path(value, p); })
      .read_first()
      .recorded_as([&p]() { return path_from_output(p, p.mesh_file); })
      .may_change_on_resume();

    entries
      .add("Line",
           "The points `x0, x1, ...` of a line, in place of a file. Its pieces "
           "are the regions 1, 2, ..., and its ends are `left` and `right`, or "
           "1 and 2. See docs/meshes.md#one-dimension.")
      .as([&p](const EntryValue &value) { read_line(value, p); })
      .extends_the_problem();
    entries
      .add("Rectangle",
           "The corners `x0, y0, x1, y1`, in place of a file. Its boundaries "
           "are `left`, `right`, `bottom` and `top`, or 1 to 4.")
      .as([&p](const EntryValue &value) { read_corners(value, p); });
    entries
      .add("Box",
           "The corners `x0, y0, z0, x1, y1, z1`, in place of a file. Its "
           "boundaries are `left` and `right` in x, `front` and `back` in y, "
           "and `bottom` and `top` in z, or 1 to 6.")
      .as([&p](const EntryValue &value) { read_corners(value, p); })
      .extends_the_problem();

    entries
      .add(
        "Subdivisions",
        "How often the rectangle or the box is divided in each direction, such "
        "as `32, 16`. Each piece is two triangles, one quadrilateral or six "
        "tetrahedra. A line takes the number of its cells, or one for each "
        "piece. `auto` gives about 100 segments, 256 squares or 512 cubes.")
      .as([&p](const EntryValue &value) { read_subdivisions(value, p); },
          "auto");

    entries
      .add("Boundary layers",
           "The size of the first cell at some sides of a line, a rectangle or "
           "a box, such as `left: 1e-6; top, bottom: 1e-3`. The cells grow by "
           "about a fifth each, up to the size of the others.")
      .as([&p](const EntryValue &value) { read_layers(value, p); })
      .extends_the_problem();

    entries.add("Scale", "Each point x becomes `Scale` x + `Shift`.")
      .as_positive(p.scale, "1");

    entries
      .add("Shift",
           "A number for each coordinate, to move the mesh after `Scale`.")
      .as([&p](const EntryValue &value) { read_shift(value, p); }, "0, 0");

    entries
      .add("Refinements",
           "How often each cell is split: a segment into two, a plane cell "
           "into four, and a tetrahedron into eight.")
      .as_count(p.refinements, "0");

    entries
      .add(
        "Boundaries",
        "Names for boundary faces, such as `inlet: x < 1e-9 && y < 0.25`, with "
        "`;` between several. A face moves to the first name whose condition "
        "its centre meets. See docs/meshes.md#naming-parts-by-position.")
      .as_text(p.named_boundaries)
      .extends_the_problem();

    entries
      .add("Regions", "Names for cells, such as `heater: x > 0.5 && y > 0.5`.")
      .as_text(p.named_regions)
      .extends_the_problem();

    entries
      .add("Axisymmetric",
           "Whether the mesh is the section of a body of revolution, with x as "
           "the radius and y as the axis. Masses are those of the whole body, "
           "and the axis needs no condition.")
      .as_bool(p.is_axisymmetric, "false")
      .afterwards([&p](const EntryValue &value) {
        value.require(!p.is_axisymmetric || p.dimension() > 1,
                      " is for two dimensions. For a line, set Mesh/Geometry.");
        require_plane(p, value, p.is_axisymmetric);
      })
      .identified_by([&p]() {
        return p.is_axisymmetric && p.dimension() == 2 ? "true" : "false";
      })
      .extends_the_problem();

    entries
      .add("Geometry",
           "What a line stands for. For a `cylinder` or a `sphere`, x is the "
           "radius, and the centre needs no condition. Masses are for a unit "
           "of area, a unit of length, and the whole sphere.")
      .as_choice(p.is_spherical,
                 {{"plane", false}, {"cylinder", false}, {"sphere", true}})
      .afterwards([&p](const EntryValue &value) { read_geometry(value, p); })
      .extends_the_problem();

    entries
      .add("Periodic",
           "A list, separated by commas. `x`, `y` or `z` pairs the faces at "
           "the mesh's two extremes in that direction, `left: right` pairs two "
           "boundaries by a translation, or in the plane a rotation, and "
           "`file` takes the pairs from the mesh file. See "
           "docs/meshes.md#periodic-sides.")
      .as_text(p.periodic)
      .written_as(EntrySyntax::words);

    entries
      .add(
        "Cells",
        "`quadrilaterals` and `hexahedra` keep the cells of the rectangle, "
        "the box or the file whole. `auto` splits them into simplices, "
        "except for `Adaptivity/Levels`. See docs/meshes.md#cells-and-degrees.")
      .as_choice(p.has_cubes,
                 {{"auto", false},
                  {"triangles", false},
                  {"quadrilaterals", true},
                  {"hexahedra", true}})
      .afterwards([&p](const EntryValue &value) {
        require_plane(p, value, !value.is("auto") && !value.is("hexahedra"));
        value.require(!value.is("hexahedra") || p.dimension() == 3,
                      " = hexahedra needs three dimensions.");
        if (value.is("auto"))
          p.has_cubes = p.adaptive_levels > 0;
      });

    entries
      .add("Curved",
           "`auto` follows the curved cells of a file of second or higher "
           "order, and straightens any that are tangled, with a warning. "
           "`true` refuses those. `false` reads all cells by their corners. "
           "See docs/meshes.md#curved-cells.")
      .as_choice(p.curves,
                 {{"auto", Curves::straightened_if_tangled},
                  {"true", Curves::required},
                  {"false", Curves::ignored}})
      .afterwards([&p](const EntryValue &value) { check_curves(value, p); })
      .may_change_on_resume();
  }

  void
  declare_adaptivity_section(EntryList &entries, Parameters &p)
  {
    entries.start_section("Adaptivity");

    entries
      .add(
        "Levels",
        "How often a cell may be refined beyond `Mesh/Refinements`, where the "
        "solution needs it. This takes quadrilaterals: see "
        "docs/accuracy.md#a-mesh-that-follows-a-front.")
      .as_count(p.adaptive_levels, "0", 20)
      .afterwards([&p](const EntryValue &value) {
        require_plane(p, value, p.adaptive_levels > 0);
        value.require(p.adaptive_levels == 0 || p.unknowns.size() <= 1,
                      " cannot be combined with several unknowns.");
        value.require(
          p.adaptive_levels == 0 || p.has_cubes,
          " needs quadrilaterals: deal.II cannot coarsen triangles, and p4est "
          "does not take them.\nSet Mesh/Cells to auto.");
      });

    entries
      .add("Tolerance",
           "A cell is refined where its face jumps pass this fraction of the "
           "solution's range, or a twentieth of the largest jump.")
      .as_positive(p.adaptive_tolerance, "1e-3")
      .may_change_on_resume();

    entries
      .add("Accuracy",
           "`none`, or the relative error that is wanted in each probe, "
           "quantity and event, or if there are none in the L2 norm of each "
           "unknown. The run then finds its own mesh: see "
           "docs/accuracy.md#asking-for-an-accuracy.")
      .as_positive_or_word(p.accuracy, "none")
      .afterwards([&p](const EntryValue &value) {
        if (!p.accuracy)
          return;
        // The solvers leave errors of about this size.
        constexpr double finest = 1e-10;
        value.require(*p.accuracy >= finest && *p.accuracy < 1.,
                      " must be at least 1e-10, and less than 1.");
        value.require(p.adaptive_levels == 0,
                      " cannot be combined with Adaptivity/Levels.");
        value.require(!p.time_settings.fixed_step,
                      " chooses the steps itself, so Time/Step must be auto.");
      })
      .may_change_on_resume();
  }
} // namespace DDG::internal
