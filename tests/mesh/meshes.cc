#include <ddg/mesh/periodicity.h>
#include <ddg/mesh/read_mesh.h>

#include <deal.II/grid/grid_out.h>
#include <deal.II/grid/tria_iterator.h>

#include <filesystem>
#include <fstream>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  // The unit square. Its second cell runs clockwise, node 9 is unused, and the
  // bottom is in two physical curves.
  const std::string format_22 = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 7 "in let"
1 8 "walls"
$EndPhysicalNames
$Nodes
5
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
9 5 5 0
$EndNodes
$Elements
5
1 1 2 7 1 1 2
2 1 2 8 1 1 2
3 1 2 8 2 2 3
4 2 2 1 1 1 2 3
5 2 2 1 1 1 4 3
$EndElements
)";

  const std::string format_41 = R"($MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
2
1 7 "in let"
1 8 "walls"
$EndPhysicalNames
$Entities
0 2 1 0
1 0 0 0 1 0 0 2 7 8 0
2 1 0 0 1 1 0 1 8 0
1 0 0 0 1 1 0 1 1 0
$EndEntities
$Nodes
1 4 1 4
2 1 0 4
1
2
3
4
0 0 0
1 0 0
1 1 0
0 1 0
$EndNodes
$Elements
3 4 1 4
1 1 1 1
1 1 2
1 2 1 1
2 2 3
2 1 2 2
3 1 2 3
4 1 4 3
$EndElements
)";

  BoundaryNames
  read_text(const std::string &text, Triangulation<2> &triangulation)
  {
    std::ofstream("mesh.msh") << text;
    return read_gmsh("mesh.msh", triangulation);
  }

  std::string
  damaged(const std::string &before, const std::string &after)
  {
    return std::string(format_22).replace(
      format_22.find(before), before.size(), after);
  }

  DDG_TEST(gmsh_files)
  {
    for (const std::string &text : {format_22, format_41})
      {
        Triangulation<2> triangulation;
        BoundaryNames    names = read_text(text, triangulation);
        check("cells and used nodes are read",
              triangulation.n_active_cells() == 2 &&
                triangulation.n_vertices() == 4);
        for (const auto &cell : triangulation.active_cell_iterators())
          check_close("cells run anticlockwise", cell->measure(), 0.5, 1e-15);

        for (const auto &face : triangulation.active_face_iterators())
          if (face->at_boundary())
            {
              const bool bottom = face->center()[1] == 0.,
                         right  = face->center()[0] == 1.;
              const auto is_in  = [&](const char *name) {
                return names[name].count(face->boundary_id()) > 0;
              };
              check("names and numbers select their faces",
                    is_in("in let") == bottom && is_in("7") == bottom &&
                      is_in("walls") == (bottom || right));
              check("the others have id 0",
                    (face->boundary_id() == 0) == !(bottom || right));
            }
      }
  }

  DDG_TEST(bad_gmsh_files)
  {
    const auto refused =
      [](const char *what, const std::string &text, const char *message) {
        Triangulation<2> triangulation;
        check_throws(what, message, [&]() { read_text(text, triangulation); });
      };
    refused("an empty file", "", "$MeshFormat");
    refused(
      "a cut-off file", format_22.substr(0, format_22.size() - 20), "cut off");
    refused("a flat cell", damaged("4 0 1 0", "4 0.5 0.5 0"), "flat");
    refused("overlapping cells", damaged("4 0 1 0", "4 2 0.5 0"), "overlap");
    refused("a bent surface", damaged("4 0 1 0", "4 0 1 1"), "differ in z");
    refused("a missing node", damaged("1 4 3", "1 6 3"), "Gmsh");
    refused("a count that does not fit",
            damaged("$Nodes\n5", "$Nodes\n2000000000"),
            "mesh.msh");

    const std::string witness = std::filesystem::absolute("witness").string();
    const std::string script  = "Printf(\"ran\") > \"" + witness + "\";\n";
    std::filesystem::remove(witness);
    refused("a script", script, "$MeshFormat");

    std::ofstream("mesh.msh.opt") << script;
    Triangulation<2> triangulation;
    read_text(format_22, triangulation);
    check("no script is run", !std::filesystem::exists(witness));
  }

  DDG_TEST(saved_triangulation)
  {
    Space space("square", 0, false);
    space.triangulation.begin_active()->set_material_id(4);

    GridOut writer;
    writer.set_flags(GridOutFlags::Vtu(true));
    {
      std::ofstream file("mesh.vtu");
      writer.write_vtu(space.triangulation, file);
    }

    Triangulation<2> triangulation;
    const MeshInfo   info = read_mesh("mesh.vtu", triangulation);
    check("deal.II's own .vtu gives its cells and ids",
          triangulation.n_active_cells() == 244 &&
            triangulation.begin_active()->material_id() == 4 &&
            boundary_faces(triangulation, info.boundaries.at("2")).size() ==
              10);
  }

  DDG_TEST(periodicity)
  {
    for (const unsigned int refinements : {0, 2})
      {
        const Space  space("square-obtuse", refinements, true);
        unsigned int n_paired = 0;
        for (const auto &cell : space.triangulation.active_cell_iterators())
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f) && cell->has_periodic_neighbor(f))
              {
                const auto face  = cell->face(f);
                const auto other = cell->periodic_neighbor(f)->face(
                  cell->periodic_neighbor_face_no(f));
                const Tensor<1, 2> shift = other->center() - face->center();
                check("paired faces are exact translations",
                      shift[0] * shift[1] == 0. && shift.norm() == 1.);
                check("boundary ids survive",
                      (face->boundary_id() == 1) == (face->center()[0] == 0.));
                ++n_paired;
              }
        check("every boundary face is paired", n_paired == 40U << refinements);
      }

    Triangulation<2> triangulation;
    read_text(damaged("4 0 1 0", "4 0 1.1 0"), triangulation);
    check_throws("sides that differ", "no match", [&]() {
      make_periodic(triangulation, {0});
    });
    check_throws("a side that slants", "0 on y = 1.1", [&]() {
      make_periodic(triangulation, {1});
    });
  }
} // namespace
