#ifndef ddg_base_dealii_compatibility_h
#define ddg_base_dealii_compatibility_h

#include <ddg/exceptions.h>

#include <deal.II/base/config.h>

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/reference_cell.h>

#include <bitset>
#include <optional>

#ifdef DDG_WITH_P4EST
#  if DEAL_II_VERSION_GTE(9, 7, 0)
#    include <deal.II/numerics/solution_transfer.h>
#  else
#    include <deal.II/distributed/solution_transfer.h>
#  endif
#endif

// The one file that knows how deal.II's releases differ, and which of its
// optional libraries this build has. A fault of deal.II needs no entry here:
// each workaround either looks at what deal.II does, or does without the
// faulty function, so it stays right once the fault is mended.
namespace DDG::internal
{
  /** One of the libraries that deal.II may lack. */
  struct OptionalLibrary
  {
    /** Throws, saying that @p what needs it, if it is missing. */
    void
    require(const char *what) const
    {
      AssertThrow(is_present,
                  ExcInvalidInput("",
                                  what,
                                  " needs ",
                                  name,
                                  ", and deal.DDG was built without it. Build "
                                  "against a deal.II that has ",
                                  name,
                                  "."));
    }

    const char *name;
    bool        is_present;
  };

#ifdef DDG_WITH_GMSH
  inline constexpr OptionalLibrary gmsh_library = {"Gmsh", true};
#else
  inline constexpr OptionalLibrary gmsh_library  = {"Gmsh", false};
#endif

#ifdef DDG_WITH_P4EST
  inline constexpr OptionalLibrary p4est_library = {"p4est", true};

  template <int dim, typename VectorType>
#  if DEAL_II_VERSION_GTE(9, 7, 0)
  using DistributedTransfer = dealii::SolutionTransfer<dim, VectorType>;
#  else
  using DistributedTransfer =
    dealii::parallel::distributed::SolutionTransfer<dim, VectorType>;
#  endif
#else
  inline constexpr OptionalLibrary p4est_library = {"p4est", false};
#endif

  /** For a PeriodicFacePair. Only lines can be @p reversed. */
  inline auto
  periodic_orientation(const bool reversed)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return reversed ? dealii::numbers::reverse_line_orientation :
                      dealii::numbers::default_geometric_orientation;
#elif DEAL_II_VERSION_GTE(9, 6, 0)
    return static_cast<unsigned char>(reversed ? 0 : 1);
#else
    return std::bitset<3>(reversed ? 3 : 1);
#endif
  }

  /** The same for two faces of hexahedra, of which one is a shifted copy of the
   * other. */
  template <typename FaceIterator>
  auto
  orientation_between(const FaceIterator &first, const FaceIterator &second)
  {
    // deal.II compares the other two coordinates.
    const auto shift  = second->center() - first->center();
    const auto spread = [&](const unsigned int d) {
      return std::abs(first->vertex(3)[d] - first->vertex(0)[d]) +
             std::abs(first->vertex(2)[d] - first->vertex(1)[d]);
    };
    unsigned int direction = 0;
    for (unsigned int d = 1; d < shift.dimension; ++d)
      direction = spread(d) < spread(direction) ? d : direction;

#if DEAL_II_VERSION_GTE(9, 6, 0)
    const auto found =
      dealii::GridTools::orthogonal_equality(first, second, direction, shift);
#else
    std::optional<std::bitset<3>> found(std::in_place);
    if (!dealii::GridTools::orthogonal_equality(
          *found, first, second, direction, shift))
      found.reset();
#endif
    AssertThrow(
      found,
      ExcInvalidInput(
        "The vertices of two periodic faces of hexahedra do not match."));
    return *found;
  }

  template <typename Mesh>
  MPI_Comm
  mpi_communicator_of(const Mesh &triangulation)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return triangulation.get_mpi_communicator();
#else
    return triangulation.get_communicator();
#endif
  }
} // namespace DDG::internal

#endif
