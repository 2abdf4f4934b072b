#ifndef ddg_run_case_mesh_h
#define ddg_run_case_mesh_h

#include <ddg/mesh/curved_mapping.h>

#include "part_names.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /**
   * The mesh of the Mesh section: read, moved, made periodic, and refined on
   * the ranks of MPI_COMM_WORLD.
   */
  template <int dim>
  struct CaseMesh
  {
    explicit CaseMesh(const Parameters &parameters);

    const dealii::Mapping<dim> &
    mapping() const
    {
      return curved_mapping ? *curved_mapping :
                              dealii::get_default_linear_mapping(triangulation);
    }

    /** Quadrilaterals are in a `parallel::distributed` one. */
    const std::unique_ptr<dealii::Triangulation<dim>> storage;
    dealii::Triangulation<dim>                       &triangulation;

    /** Empty if all cells are straight. */
    std::optional<CurvedMapping<dim>> curved_mapping;

    /** Periodic boundaries are not present. */
    PartNames boundaries, regions;

    /**
     * An adaptive mesh starts this much finer than Mesh/Refinements, so that
     * the bounds and the first mesh take in small features of the data.
     */
    unsigned int survey_levels = 0;
    /** For Adaptivity/Accuracy: points that are spread evenly over the domain,
     * and are the same however it is refined. */
    std::vector<dealii::Point<dim>> sample_points;

    /** Sentences for the user. */
    std::vector<std::string> notes;

    /** What the file says, before Mesh/Scale and Mesh/Shift. */
    MeshInfo info;
  };

  /** Whether a mesh that is adapted to so many cells fits the ranks' machines.
   */
  bool
  cells_fit_in_memory(const Parameters &parameters, const double n_cells);

  /**
   * Throws if the mesh, refined that often, would not fit the ranks' machines.
   */
  template <int dim>
  void
  check_memory(const Parameters &parameters, const unsigned int refinements);
} // namespace DDG::internal

#endif
