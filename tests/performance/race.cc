#include "race.h"

#include <ddg/mesh/read_gmsh.h>

#include <deal.II/grid/grid_generator.h>

namespace DDG::performance
{
  namespace
  {
    using dealii::numbers::PI;

    /** Squares cut in two, a tenth finer each time. */
    auto
    square_meshes(const double from, const double to, const double n_first)
    {
      return [=](const unsigned int k, dealii::Triangulation<2> &mesh) {
        dealii::GridGenerator::subdivided_hyper_cube_with_simplices(
          mesh, std::lround(n_first * std::pow(1.1, k)), from, to);
      };
    }

    Race::Formula
    bump_at(const double t)
    {
      return [=](const dealii::Point<2> &x) {
        return std::exp(-2. * PI * PI * t) * std::sin(PI * x[0]) *
               std::sin(PI * x[1]);
      };
    }

    Race::Formula
    barenblatt_at(const double t)
    {
      return [=](const dealii::Point<2> &x) {
        return std::max(0., 1. - x.square() / (16. * std::sqrt(t))) /
               std::sqrt(t);
      };
    }

    double
    slotted_disc(const dealii::Point<2> &x)
    {
      return x.distance({0.5, 0.75}) < 0.15 &&
                 (std::abs(x[0] - 0.5) > 0.025 || x[1] > 0.85) ?
               1. :
               0.;
    }

    void
    hot_wire_mesh(const unsigned int k, dealii::Triangulation<2> &mesh)
    {
      read_gmsh(DDG_CASES_DIR "/hot-wire.msh", mesh);
      mesh.refine_global(k);
    }
  } // namespace

  std::vector<Race>
  races()
  {
    return {{"heat",
             Race::heat,
             bump_at(0.),
             {{0, 0.}},
             0.1,
             bump_at(0.1),
             0.,
             {1e-5, 1e-6},
             square_meshes(0., 1., 10),
             3},
            {"hot-wire",
             Race::heat,
             [](const dealii::Point<2> &) { return 0.; },
             {{1, 0.}, {2, 1.}},
             0.05,
             nullptr,
             0.08545,
             {1e-3},
             hot_wire_mesh,
             1},
            {"barenblatt",
             Race::porous_medium,
             barenblatt_at(1.),
             {{0, 0.}},
             1.,
             barenblatt_at(2.),
             0.,
             {1e-2},
             square_meshes(-6., 6., 24),
             2},
            {"slotted-disc",
             Race::rotation,
             slotted_disc,
             {{0, 0.}},
             1.,
             slotted_disc,
             0.,
             {7.5e-2},
             square_meshes(0., 1., 28),
             2}};
  }
} // namespace DDG::performance
