#ifndef ddg_operator_fused_kernel_h
#define ddg_operator_fused_kernel_h

#include <ddg/scheme/scaling.h>

#include <cstddef>
#include <cstdint>

#include "face_frame.h"
#include "operator/recurrence.h"

// The interface to the SIMD code, which is compiled once for each instruction
// set and sees no deal.II header.
//
// A batch has one cell in each lane, and a chunk is the batches whose
// coefficients are evaluated in one call. Tables are laid out as
// [batch][entry][lane], and solutions as node_place() says.
namespace DDG::internal::fused
{
  inline constexpr std::size_t cells_per_chunk = 32;

  template <int dim>
  inline constexpr std::size_t values_per_cell = n_nodes<dim>;

  template <int dim>
  inline constexpr std::size_t values_per_chunk =
    cells_per_chunk           *values_per_cell<dim>;

  /**
   * Where a solution holds a cell's value. On a triangle, that at the start of
   * a face is followed by that at the face's midpoint. So a neighbour is three
   * pairs whichever way it is turned, and two shuffles unpack a batch's own:
   * even lanes, then odd ones. The @p width is a power of two.
   */
  template <int dim>
  constexpr std::size_t
  node_place(const std::size_t  cell,
             const unsigned int node,
             const std::size_t  width)
  {
    const std::size_t lane  = cell & (width - 1),
                      first = (cell - lane) * values_per_cell<dim>;
    return dim == 2 ? first + (2 * (node % 3) + lane % 2) * width +
                        lane / 2 * 2 + node / 3 :
                      first + node * width + lane;
  }

  /** How many loads fetch a neighbour. */
  template <int dim>
  inline constexpr std::size_t n_gathers = dim == 2 ? 3 : n_nodes<dim>;

  /** A cell's entries in Pass::velocity and in Pass::stencils. */
  template <int dim>
  inline constexpr std::size_t velocity_size = dim *n_cell_points<dim> +
                                               (dim + 1) * n_face_points<dim>;

  template <int dim>
  inline constexpr std::size_t stencil_size = (dim + 1) * (dim + 1) + 1;

  inline constexpr std::uint32_t no_boundary = UINT32_MAX;

  /** A cell's entries in Tables::shapes. A Slope along a face's normal, times
   * the face's size, is the weight of an edge: on a triangle, the cotangent of
   * the opposite angle. The diffusive flux times that size needs no more. */
  template <int dim>
  struct ShapeEntries
  {
    static constexpr unsigned int first_edge_weight = 0;

    /** For each face, the neighbour's Slopes. */
    static constexpr unsigned int first_outer_slope = n_edges<dim>;
    static constexpr unsigned int over_volume =
                                    first_outer_slope + (dim + 1) * dim,
                                  size = over_volume + 1;
  };

  /** A face's entries in Tables::frames: the normal, and the face's size over
   * the cell's volume. */
  template <int dim>
  struct FrameEntries
  {
    static constexpr unsigned int first_normal = 0, measure = dim,
                                  size = dim + 1;
  };

  /** A face's entries in Tables::boundary. */
  template <int dim>
  struct BoundaryEntries
  {
    /** An inflow boundary is both Dirichlet and natural, which stops the
     * diffusion. Neumann, Robin and walls are natural. */
    static constexpr unsigned int is_dirichlet = 0, is_natural = 1, is_wall = 2,
                                  face_size   = 3;
    static constexpr unsigned int first_value = 4,
                                  first_kappa =
                                    first_value + n_face_points<dim>,
                                  first_flux = first_kappa + n_face_points<dim>,
                                  size       = first_flux + n_face_points<dim>;
  };

  /** A cell's entries in ChunkTables::inverses: the upper triangle, row by row.
   */
  template <int dim>
  inline constexpr std::size_t
    inverse_size = (n_nodes<dim> + 1) * n_nodes<dim> / 2;

  /** A general cell's entries in the ChunkTables. */
  template <int dim>
  struct GeneralEntries
  {
    static constexpr unsigned int n_on_faces = (dim + 1) * n_face_points<dim>;

    /** Grid::density() at the cell's points, and then at the faces'. */
    static constexpr unsigned int n_densities = n_cell_points<dim> + n_on_faces;

    /** At each of the cell's points, those of all barycentric coordinates but
     * the last. */
    static constexpr unsigned int n_gradients = n_cell_points<dim> * dim * dim;

    /** The products of those gradients, times the density: a SymmetricMatrix at
     * each of the cell's points. */
    static constexpr unsigned int n_metrics = n_cell_points<dim> * n_edges<dim>;

    static constexpr unsigned int n_normals = n_on_faces * dim;

    /** For a scalar diffusion, each face point's FaceStencil, times the density
     * there: both Slopes, the weight of the jump, and q. For a tensor,
     * each face's two sides: the bulges of their SideFrames, and then the
     * gradients at each point. */
    static constexpr unsigned int stencil_size = 2 * dim + 2,
                                  side_size    = n_edges<dim> * dim +
                                              n_face_points<dim> * dim * dim;
  };

  /** The tables that only some chunks have, from the chunk's first batch on.
   * Each is null where it is not needed. */
  struct ChunkTables
  {
    /** One over the total of each cell's Measure, and each point's share of
     * that. */
    const double *over_totals, *measures;

    /** For a total of one, the matrix from a Residual to Bernstein
     * coefficients. It is null where the rule has as many points as there are
     * unknowns. */
    const double *inverses;

    /** See GeneralEntries. */
    const double *densities, *gradients, *metrics, *normals, *stencils;
  };

  struct Tables
  {
    /** For each face, where the neighbour's values lie. */
    const std::uint32_t *neighbor_values;
    /** For each face, where the neighbour's entry in Pass::least lies. */
    const std::uint32_t *neighbor_least;
    const double        *shapes;
    const double        *frames;
    /** For each batch, its batch in `boundary`, or no_boundary. */
    const std::uint32_t *boundary_batches;
    const double        *boundary;
    /** For each face of those batches; the integral of D - C is added to it. */
    double *inflows;

    /** The density at each cell's vertices. Null unless x is a radius. */
    const double *densities = nullptr;
  };

  enum class Diffusion
  {
    none,
    uniform_scalar,
    uniform_tensor,
    scalar,
    tensor
  };

  constexpr bool
  is_uniform(const Diffusion diffusion)
  {
    return diffusion == Diffusion::uniform_scalar ||
           diffusion == Diffusion::uniform_tensor;
  }

  /**
   * destination = limit(old + weight (source + step L(source) - old)).
   */
  struct Pass
  {
    Tables tables;
    Scheme scheme;

    /** On triangles, where the Scheme may choose another. */
    FaceRule<2> rule;
    Diffusion   diffusion;
    /** In the order of Equation::DiffusionArrays. */
    double       uniform_diffusion[n_edges<3>];
    bool         has_flux, has_source, has_natural_fluxes;
    unsigned int degree;

    /** With a flux, one for each face point. */
    const double *wave_speeds;

    /** With a source: each cell's volume, and for each lane a sum that its
     * integral is added to. */
    const double *volumes;
    double       *source_sums;

    /** b.grad l at the cell points, for all barycentric coordinates but the
     * last. Then b.n at the face points, times the face's size over the cell's
     * volume. Or null. */
    const double *velocity;
    bool          velocity_is_solenoidal;

    /** The velocity is this times that table. It is not negative. */
    double velocity_factor;

    /** For the slope limiter: the cells and a SlopeStencil for each cell. */
    const std::uint32_t *stencil_cells;
    const double        *stencils;
    double              *means;

    const double *old, *source;
    double       *destination;

    /** See least_conormal(): one for each cell, or for each face if A is a
     * tensor. A zero follows them, which is what lies beyond a closed face. */
    double *least;

    /** If not null, they take its place: LeastDiffusions::at() each face point.
     */
    const double *least_by_point;

    /** See penalty_ceiling(). */
    double ceiling;

    /** In the Kirchhoff form: the pass whose source is the potential. */
    const Pass *diffusive;

    /** For each cell, the most that the limiters have changed a value. */
    double *limiter_changes;

    double weight, step;
    /** Store L(source) itself, without limiting. */
    bool rate_only;
    /** With that, and if not null: store the next term of this instead. It
     * starts from `old`. */
    const Recurrence *recurrence;
    const double     *before_last, *first_rate;
    /** Coefficients only see values between these. */
    double      admissible_lower, admissible_upper;
    Enforcement bounds;
  };

  /**
   * The batches to work on, and their values at the quadrature points.
   */
  struct Chunk
  {
    std::size_t first_batch, n_batches;
    /** See Batch and GeneralBatch. */
    bool is_ordinary, is_general;

    /** Whether a general chunk's cells are straight, beside curved ones. */
    bool        is_affine;
    ChunkTables tables;

    double *cell_u, *inner_u, *outer_u, *average_u;
    /** Each face's neighbour, if sample_faces() has run; or null. */
    double *neighbors;

    /** Where diffuse_cells() parks the cell term, and update() finds it. */
    double *cell_terms;

    /** inner_a and outer_a are null unless A depends on u. */
    const double *cell_a[n_edges<3>], *average_a[n_edges<3>],
      *inner_a[n_edges<3>], *outer_a[n_edges<3>];
    const double *cell_f[3], *inner_f[3], *outer_f[3];
    const double *cell_source;

    /** The terms that were found outside the kernel, laid out as `cell_terms`;
     * or null. */
    const double *side_terms;

    /** Whether a varying A is zero in the cells and on all their faces. */
    bool faces_are_closed;
  };

  inline constexpr unsigned int most_lanes = 8;

  struct alignas(64) Lanes
  {
    Lanes(const double value)
    {
      for (double &lane : values)
        lane = value;
    }

    double values[most_lanes];
  };

  /** Kept lane by lane through a stage, and merged once. */
  using LaneTallies = Tally<Lanes>;

  struct Kernel
  {
    unsigned int width;

    /** Fills cell_u. */
    void (*sample_cells)(const Pass &, const Chunk &);

    /** From B(u) in cell_u, store the potential, scaled into its limits. */
    void (*store_potential)(const Pass &,
                            const Chunk &,
                            const Enforcement &,
                            double *);

    /** For a varying A, before a neighbour's update(): Pass::least and the cell
     * term. */
    void (*diffuse_cells)(const Pass &, const Chunk &);

    /** Fills average_u, inner_u, outer_u and neighbors. */
    void (*sample_faces)(const Pass &, const Chunk &);

    /** Everything else, down to the limiter unless slopes are limited. */
    void (*update)(const Pass &, const Chunk &, LaneTallies &);

    /** If they are, after every update(): both limiters. */
    void (*limit_slopes)(const Pass &, const Chunk &, LaneTallies &);
  };

  /** Those of one instruction set. */
  struct Kernels
  {
    /** For segments, triangles and tetrahedra. */
    Kernel by_dimension[3];
  };

  extern const Kernels plain_kernel, avx2_kernel, avx512_kernel;
} // namespace DDG::internal::fused

#endif
