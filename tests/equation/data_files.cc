#include <ddg/equation/data_table.h>
#include <ddg/equation/field.h>
#include <ddg/operators/solution_tools.h>

#include <deal.II/base/function_parser.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include <fstream>

#include "support/coupled_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  const std::string &
  save(const std::string &file, const std::string &content)
  {
    std::ofstream(file, std::ios::binary) << content;
    return file;
  }

  const char *const raster =
    "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ndx 0.33333333333333333\ndy "
    "0.5\nNODATA_value -1\n1 2 4\n8 16 5\n";

  // 1 + x + 2 y on a quadrilateral and a triangle.
  const char *const legacy =
    "# vtk DataFile Version 3.0\nf\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 5 "
    "float\n0 0 0 0.5 0 0 1 0 0 1 1 0 0 1 0\nCELLS 2 9\n4 0 1 3 4\n3 1 2 "
    "3\nCELL_TYPES 2\n9 5\nPOINT_DATA 5\nSCALARS f double 1\nLOOKUP_TABLE "
    "default\n1 1.5 2 4 3\n";

  const char *const xml = R"(<VTKFile type="UnstructuredGrid"><UnstructuredGrid>
<Piece NumberOfPoints="4" NumberOfCells="2"><Points>
<DataArray type="Float64" NumberOfComponents="3" format="ascii">
0 0 0 1 0 0 1 1 0 0 1 0</DataArray></Points><Cells>
<DataArray type="Int32" Name="connectivity" format="ascii">0 1 2 0 2 3</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">3 6</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">5 5</DataArray></Cells>
<CellData><DataArray type="Float64" Name="f" format="ascii">2 6</DataArray>
</CellData></Piece></UnstructuredGrid></VTKFile>)";

  const char *const series = R"(<VTKFile type="Collection"><Collection>
<DataSet timestep="0" file="sound.vtu"/><DataSet timestep="2" file="sound.vtk"/>
</Collection></VTKFile>)";

  const char *const pieces = R"(<VTKFile type="PUnstructuredGrid">
<PUnstructuredGrid><Piece Source="sound.vtu"/></PUnstructuredGrid></VTKFile>)";

  const char *const logger =
    "Station 7\nDate;Air;Rain\n28.02.2024 23:00;3,5;0\n29.02.2024 "
    "00:00;NA;2,5\n29.02.2024 01:00:30;2,5;1\n";

  struct Square
  {
    explicit Square(const unsigned int n, const FiniteElement<2> &fe)
    {
      GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
      dof_handler.distribute_dofs(fe);
    }

    double
    mass_of(const Field<2> &field) const
    {
      const ScalarFunctionFromFunctionObject<2> function(
        [&](const Point<2> &x) { return field.value_at(x); });
      SolutionVector u;
      project(mapping,
              dof_handler,
              FunctionWithFeatures<2>(function, field.features()),
              u);
      return compute_mass(mapping, dof_handler, u);
    }

    Triangulation<2>   mesh;
    DoFHandler<2>      dof_handler{mesh};
    const MappingFE<2> mapping{FE_SimplexP<2>(1)};
  };

  DDG_TEST(fields_from_elsewhere)
  {
    Random       random(8);
    const Square ours(4, FE_SimplexDGP<2>(2)), other(3, FE_SimplexP<2>(2));
    const FunctionParser<2> exact("x*y + 3*x^2");
    Vector<double>          values(other.dof_handler.n_dofs());
    VectorTools::interpolate(other.mapping, other.dof_handler, exact, values);
    const Field<2> field(other.mapping, other.dof_handler, values),
      plane(save("sound.vtk", legacy));
    for (const auto &cell : ours.mesh.active_cell_iterators())
      {
        const Point<2> x = ours.mapping.transform_unit_to_real_cell(
          cell, {random.uniform(0., 0.5), random.uniform(0., 0.5)});
        const Location<2> at = {x, cell->active_cell_index()};
        check_close(
          "values on another mesh", field.value(at), exact.value(x), 1e-12);
        check_at_most(
          "and gradients",
          (field.gradient(at) - Point<2>(x[1] + 6. * x[0], x[0])).norm(),
          1e-11);
        check_close(
          "values from a file", plane.value(at), 1. + x[0] + 2. * x[1], 1e-12);
        check_at_most("and their gradients",
                      (plane.gradient(at) - Point<2>(1., 2.)).norm(),
                      1e-6);
      }
    check_throws("a point far outside", "does not cover", [&]() {
      field.value_at({3., 0.});
    });
    check_close("the mass of a vector", ours.mass_of(field), 1.25, 1e-12);
    check_close("the mass of a raster",
                ours.mass_of(Field<2>(save("sound.asc", raster))),
                6.,
                1e-10);

    save("sound.vtu", xml);
    const Field<2> in_time(save("sound.pvd", series));
    check_close("a series", in_time.value_at({0.5, 0.25}, 1.5), 2., 1e-12);
    check_close("changes", in_time.value_at({0.25, 0.5}, 1.), 4.125, 1e-12);
    check_throws("and needs a time", "value_at", [&]() { in_time.value({}); });

    const DataTable rain = DataTable::read(save("sound.csv", logger),
                                           "Rain",
                                           DataTable::Between::held,
                                           "2024-02-29");
    check_close("a held column", rain(3629.), 2.5, 1e-15);
  }

  /** With a few bytes changed, dropped, repeated or put in, or cut off. */
  std::string
  damaged(std::string text, Random &random)
  {
    const std::vector<std::string> words = {"-1",
                                            "0",
                                            "7",
                                            "1e308",
                                            "nan",
                                            "4294967295",
                                            "\n",
                                            " ",
                                            "\"",
                                            ",",
                                            ";",
                                            "<",
                                            ">",
                                            "#",
                                            ":",
                                            "\xFF"};
    const auto                     below = [&](const std::size_t n) {
      return std::size_t(random.uniform(0., double(n))) % n;
    };
    for (std::size_t n = 1 + below(3); n > 0 && !text.empty(); --n)
      switch (const std::size_t at = below(text.size()); below(7))
        {
          case 0:
            text.resize(at);
            break;
          case 1:
            text.erase(at, below(12));
            break;
          case 2:
            text.insert(at, text.substr(at, below(30)));
            break;
          case 3:
            text.insert(at, words[below(words.size())]);
            break;
          default:
            text.replace(at, 1, words[below(words.size())]);
        }
    return text;
  }

  DDG_TEST(damaged_data_files)
  {
    Random random(9);
    save("sound.vtu", xml);
    save("sound.vtk", legacy);
    const std::vector<std::pair<std::string, std::string>> samples = {
      {"grid.asc", raster},
      {"mesh.vtk", legacy},
      {"mesh.vtu", xml},
      {"series.pvd", series},
      {"pieces.pvtu", pieces},
      {"points.csv", "x,y,k\n0,0,1\n1,0.5,2.5\n0.25,1,NA\n"},
      {"logger.txt", logger}};
    for (const auto &[file, sound] : samples)
      {
        unsigned int n_read = 0, n_refused = 0;
        for (unsigned int k = 0; k < 1500; ++k)
          try
            {
              save(file, k == 0 ? sound : damaged(sound, random));
              const double value = file == "logger.txt" ?
                                     DataTable::read(file, "Air")(100.) :
                                     Field<2>(file).value_at({0.3, 0.2}, 1.);
              n_read += std::isfinite(value) ? 1 : 0;
            }
          catch (const ExcInvalidInput &error)
            {
              // It may be one that the damaged list has named.
              n_refused +=
                error.message().find('"') != std::string::npos ? 1 : 0;
            }
        check(file + " gives a number or names a file",
              n_read > 0 && n_refused > 0 && n_read + n_refused == 1500);
      }
  }
} // namespace
