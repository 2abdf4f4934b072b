#ifndef ddg_mesh_read_mesh_h
#define ddg_mesh_read_mesh_h

#include <ddg/mesh/periodicity.h>
#include <ddg/mesh/read_gmsh.h>

namespace DDG
{
  /**
   * The material ids that make up each physical surface, as BoundaryNames has
   * the boundary ids.
   */
  using RegionNames =
    std::map<std::string, std::set<dealii::types::material_id>>;

  /**
   * An edge that is a parabola, for a CurvedMapping. In the plane its vectors
   * end with a zero.
   */
  struct CurvedEdge
  {
    /** The triangulation's numbers of its ends. */
    std::array<unsigned int, 2> vertices;
    /** From the first end to the second. */
    dealii::Tensor<1, 3> chord;
    /** From the middle of the chord to that of the edge. */
    dealii::Tensor<1, 3> bulge;
  };

  /**
   * What a mesh file says besides its cells.
   */
  struct MeshInfo
  {
    /** The physical curves, or the physical surfaces of a solid. */
    BoundaryNames boundaries;
    /** The physical surfaces, or the physical volumes of a solid. */
    RegionNames regions;
    /** The pairs of a periodic section, for make_sides_periodic(). */
    std::vector<PeriodicSides> periodic_sides;
    /** Sentences for the user on what was changed or looks wrong. */
    std::vector<std::string> notes;
    /** Sentences for the user on signs that cells are missing. */
    std::vector<std::string> warnings;
    /** For inner_surface(): by id, the corners of those faces of the
     * `boundaries` that lie inside the mesh, one face after the other. */
    std::map<dealii::types::boundary_id, std::vector<dealii::Point<3>>>
      inner_faces = {};
    /** For a CurvedMapping, from a file of second or higher order. Those of
     * tangled cells are left out, with a warning. */
    std::vector<CurvedEdge> curved_edges = {};
    /** For inner_surface(): the bulges of the edges of the `inner_faces`. */
    std::map<dealii::types::boundary_id, std::vector<dealii::Tensor<1, 3>>>
      inner_bulges = {};
  };

  /**
   * Whether a point lies on those faces of a mesh file that have one of the @p
   * ids and lie inside the mesh. It serves for the mesh's refinements too. The
   * function is empty if there are no such faces.
   */
  template <int dim>
  std::function<bool(const dealii::Point<dim> &)>
  inner_surface(const MeshInfo                             &info,
                const std::set<dealii::types::boundary_id> &ids);

  /**
   * Where a mesh file is parsed. The libraries that do so trust the file, and a
   * damaged one can crash them.
   */
  enum class MeshParsing
  {
    /** In a child process, unless MPI has been started: not every MPI survives
       a `fork`. */
    automatic,
    /** In a child process with limits on time and memory, so that no file can
       crash yours. */
    in_child_process,
    /** In the calling process. */
    in_this_process
  };

  /**
   * Read a plane mesh into an empty triangulation: Gmsh's formats 2.2 and 4.1,
   * VTK's .vtk and .vtu, or COMSOL's .mphtxt.
   * Quadrilaterals are split. Cells of higher order are straight unless a
   * CurvedMapping is given their edges. Throws ExcInvalidInput if the file
   * holds no such mesh.
   *
   * It is parsed as by MeshParsing::automatic.
   */
  MeshInfo
  read_mesh(const std::string        &file_name,
            dealii::Triangulation<2> &triangulation);

  /**
   * The same for a solid mesh. Hexahedra, prisms and pyramids are split into
   * tetrahedra that meet face to face.
   */
  MeshInfo
  read_mesh(const std::string        &file_name,
            dealii::Triangulation<3> &triangulation);

  /** The same for a mesh of lines along x. */
  MeshInfo
  read_mesh(const std::string        &file_name,
            dealii::Triangulation<1> &triangulation);

  /** Any of those, with a choice of where the file is parsed. */
  template <int dim>
  MeshInfo
  read_mesh(const std::string          &file_name,
            dealii::Triangulation<dim> &triangulation,
            const MeshParsing           parsing);
} // namespace DDG

#endif
