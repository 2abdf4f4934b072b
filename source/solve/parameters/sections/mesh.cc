#include "sections.h"

namespace DDG::internal
{
  namespace
  {
    // Formulas can only be read once the dimension is known.
    void
    read_mesh_path(const EntryValue &value, Parameters &p)
    {
      const bool has_rectangle = !value.other("Mesh", "Rectangle").text.empty(),
                 has_box       = !value.other("Mesh", "Box").text.empty();
      AssertThrow(!has_box || (value.text.empty() && !has_rectangle),
                  ExcInvalidInput("Set either Mesh/Box or Mesh/",
                                  has_rectangle ? "Rectangle" : "File",
                                  ", not both."));
      AssertThrow(
        has_box || value.text.empty() == has_rectangle,
        ExcInvalidInput(
          has_rectangle ?
            "Set either Mesh/File or Mesh/Rectangle, not both." :
            "Mesh/File is not set. Give a mesh file, or "
            "Mesh/Rectangle = 0, 0, 1, 1, or Mesh/Box = 0, 0, 0, 1, 1, 1."));

      p.context.n_coordinates = has_box ? 3 : 2;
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
          p.box[0][d] = x[d];
          p.box[1][d] = x[dim + d];
          value.require(x[d] < x[dim + d] &&
                          std::isfinite((x[dim] - x[0]) / (x[dim + d] - x[d])),
                        dim == 2 ?
                          " must be x0, y0, x1, y1, with x0 < x1 and y0 < y1." :
                          " must be x0, y0, z0, x1, y1, z1, with x0 < x1, y0 < "
                          "y1 and z0 < z1.");
        }
    }

    std::vector<double>
    automatic_subdivisions(const Parameters &p)
    {
      const dealii::Tensor<1, 3> l      = p.box[1] - p.box[0];
      const double               aspect = l[0] / l[1];
      std::vector<double>        n      = {16. * std::sqrt(aspect),
                                           16. / std::sqrt(aspect)};
      if (p.dimension() == 3)
        {
          const double edge =
            std::cbrt(l[0]) * std::cbrt(l[1]) * std::cbrt(l[2]) / 8.;
          n = {l[0] / edge, l[1] / edge, l[2] / edge};
        }
      for (double &count : n)
        count = std::clamp(std::round(count), 2., 128.);
      return n;
    }

    void
    read_subdivisions(const EntryValue &value, Parameters &p)
    {
      if (!p.mesh_file.empty())
        return value.require(value.is("auto"),
                             " is for Mesh/Rectangle and Mesh/Box. For a file, "
                             "use Mesh/Refinements.");

      const std::vector<double> n = value.is("auto") ?
                                      automatic_subdivisions(p) :
                                      value.numbers(p.dimension());
      for (unsigned int d = 0; d < p.dimension(); ++d)
        {
          value.require(n[d] >= 1. && n[d] <= 1e9 && n[d] == std::floor(n[d]),
                        " must be whole numbers from 1 to 1e9.");
          p.subdivisions[d] = static_cast<unsigned int>(n[d]);
        }
    }

    void
    read_shift(const EntryValue &value, Parameters &p)
    {
      if (value.text != "0, 0")
        p.shift = value.point();
    }

    void
    check_curves(const EntryValue &value, Parameters &p)
    {
      const char *const obstacle =
        p.has_quadrilaterals ? "quadrilaterals" :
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
           "A plane or solid mesh: Gmsh's `.msh`, VTK's `.vtk` or `.vtu`, or "
           "COMSOL's "
           "`.mphtxt`. See "
           "docs/meshes.md. The path is relative to the parameter file. A "
           "checkpoint is tied to the cells and not to the path.")
      .as([&p](const EntryValue &value) { read_mesh_path(value, p); })
      .read_first()
      .recorded_as([&p]() { return path_from_output(p, p.mesh_file); })
      .may_change_on_resume();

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
        "How often the rectangle or the box is divided in each direction, "
        "such as `32, 16`. Each piece is two triangles, one quadrilateral or "
        "six tetrahedra. `auto` gives about 256 squares or 512 cubes.")
      .as([&p](const EntryValue &value) { read_subdivisions(value, p); },
          "auto");

    entries.add("Scale", "Each point x becomes `Scale` x + `Shift`.")
      .as_positive(p.scale, "1");

    entries
      .add("Shift",
           "A number for each coordinate, to move the mesh after `Scale`.")
      .as([&p](const EntryValue &value) { read_shift(value, p); }, "0, 0");

    entries
      .add(
        "Refinements",
        "How often each cell is split into four, or a tetrahedron into eight.")
      .as_count(p.refinements, "0");

    entries
      .add("Axisymmetric",
           "Whether the mesh is the section of a body of revolution, with x as "
           "the radius and y as the axis. Masses are those of the whole body, "
           "and the axis needs no condition.")
      .as_bool(p.is_axisymmetric, "false")
      .afterwards([&p](const EntryValue &value) {
        require_plane(p, value, p.is_axisymmetric);
      })
      .identified_by([&p]() { return p.is_axisymmetric ? "true" : "false"; })
      .extends_the_problem();

    entries
      .add(
        "Periodic",
        "A list, separated by commas. `x`, `y` or `z` pairs the faces at the "
        "mesh's two extremes in that direction, `left: right` pairs two "
        "boundaries by a translation, or in the plane a rotation, and `file` "
        "takes the "
        "pairs from the mesh file. See docs/meshes.md#periodic-sides.")
      .as_text(p.periodic)
      .written_as(EntrySyntax::words);

    entries
      .add("Cells",
           "`quadrilaterals` keeps the rectangle or a mesh of parallelograms "
           "unsplit, and takes the `mesh-worker` operator. `auto` does so only "
           "for `Adaptivity/Levels`. See docs/adaptivity.md.")
      .as_choice(
        p.has_quadrilaterals,
        {{"auto", false}, {"triangles", false}, {"quadrilaterals", true}})
      .afterwards([&p](const EntryValue &value) {
        require_plane(p, value, !value.is("auto"));
        if (value.is("auto"))
          p.has_quadrilaterals = p.adaptive_levels > 0;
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
        "solution needs it. This takes quadrilaterals: see docs/adaptivity.md.")
      .as_count(p.adaptive_levels, "0", 20)
      .afterwards([&p](const EntryValue &value) {
        require_plane(p, value, p.adaptive_levels > 0);
        value.require(
          p.adaptive_levels == 0 || p.has_quadrilaterals,
          " needs quadrilaterals: deal.II cannot coarsen triangles, "
          "and p4est does not take them.\nSet Mesh/Cells to auto.");
      });

    entries
      .add("Tolerance",
           "A cell is refined where the jumps on its faces pass this share of "
           "the solution's range, or a twentieth of the largest jump.")
      .as_positive(p.adaptive_tolerance, "1e-3")
      .may_change_on_resume();
  }
} // namespace DDG::internal
