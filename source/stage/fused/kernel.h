#ifndef ddg_stage_fused_kernel_h
#define ddg_stage_fused_kernel_h

#include <ddg/scheme/scaling.h>

#include <cstddef>
#include <cstdint>

#include "triangle.h"

// The interface to the SIMD code, which is compiled once for each instruction
// set and sees no deal.II header.
//
// A batch has one cell in each lane, and a chunk is the batches whose
// coefficients are evaluated in one call. Tables are laid out as
// [batch][entry][lane], and solutions as pair_place() says.
namespace DDG::internal::fused
{
  inline constexpr std::size_t cells_per_chunk = 32;
  inline constexpr std::size_t values_per_cell = 6;
  inline constexpr std::size_t values_per_chunk =
    cells_per_chunk * values_per_cell;

  /**
   * Where a solution holds the value at the start of a cell's face. That at the
   * face's midpoint follows. So a neighbour is three pairs whichever way it is
   * turned, and two shuffles unpack a batch's own: even lanes, then odd ones.
   */
  constexpr std::size_t
  pair_place(const std::size_t  cell,
             const unsigned int face,
             const std::size_t  width)
  {
    const std::size_t lane = cell % width;
    return (cell - lane) * values_per_cell + (2 * face + lane % 2) * width +
           lane / 2 * 2;
  }

  /** A cell's entries in Pass::velocity and in Pass::stencils. */
  inline constexpr std::size_t velocity_size =
    2 * n_cell_points + 3 * n_face_points;
  inline constexpr std::size_t stencil_size = 10;

  inline constexpr std::uint32_t no_boundary = UINT32_MAX;

  /**
   * A cell's entries in Tables::shapes. A Slope times its face's length is the
   * cotangent of an angle. The diffusive flux times that length needs no more.
   */
  namespace shape
  {
    enum : unsigned int
    {
      first_cotangent,
      /** For each face, the neighbour's two. */
      first_outer_slope = first_cotangent + 3,
      over_area         = first_outer_slope + 6,
      size
    };
  }

  /** A face's entries in Tables::frames. */
  namespace frame
  {
    enum : unsigned int
    {
      normal_x,
      normal_y,
      /** The face's length over the cell's area. */
      measure,
      size
    };
  }

  /** A face's entries in Tables::boundary. */
  namespace boundary
  {
    enum : unsigned int
    {
      /** Also at an inflow boundary, where `is_natural` then stops the
         diffusion. */
      is_dirichlet,

      /** Any other than Dirichlet. */
      is_natural,
      is_wall,
      length,
      first_value,
      first_kappa = first_value + n_face_points,
      first_flux  = first_kappa + n_face_points,
      size        = first_flux + n_face_points
    };
  }

  /** A cell's entries in Tables::measures. They are scaled to a total of one.
   */
  namespace measure
  {
    enum : unsigned int
    {
      /** The weight of each point of the rule. */
      first_share,

      /** Row by row, from a Residual to Nodal values. */
      first_inverse = first_share + n_cell_points,
      size          = first_inverse + values_per_cell * values_per_cell
    };
  }

  struct Tables
  {
    /** For each face, where the neighbour's pairs lie, the shared face first.
     */
    const std::uint32_t *neighbor_pairs;
    /** For each face, where the neighbour's entry in Pass::caps lies. */
    const std::uint32_t *neighbor_caps;
    const double        *shapes;
    const double        *frames;
    /** For each batch, its batch in `boundary`, or no_boundary. */
    const std::uint32_t *boundary_batches;
    const double        *boundary;
    /** For each face of those batches; the integral of D - C is added to it. */
    double *inflows;

    /** For each cell: one over its Measure's total, the density at its
     * vertices, and the Measure itself. Each is null where the uniform one will
     * do. */
    const double *over_totals = nullptr, *densities = nullptr,
                 *measures = nullptr;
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
    Tables    tables;
    Scheme    scheme;
    FaceRule  rule;
    Diffusion diffusion;
    /** In the order of Equation::DiffusionArrays. */
    double       uniform_diffusion[3];
    bool         has_flux, has_source, has_natural_fluxes;
    unsigned int degree;

    /** With a flux, one for each face point. */
    const double *wave_speeds;

    /** b at the cell points, then b.n at the face points; or null. */
    const double *velocity;
    bool          velocity_is_solenoidal;

    /** For the slope limiter: three cells and a SlopeStencil for each cell. */
    const std::uint32_t *stencil_cells;
    const double        *stencils;
    double              *means;

    const double *old, *source;
    double       *destination;
    /** One for each cell, or for each face if A is a tensor. */
    double *caps;

    /** If not null, the caps are those of the larger eigenvalue, and these of
     * the smaller. They are negative where `caps` are those of |A n| after all.
     */
    double *lesser_caps;

    /** In the Kirchhoff form: the pass whose source is the potential. */
    const Pass *diffusive;

    /** For each cell, the most that the limiters have changed a value. */
    double *limiter_changes;

    double weight, step;
    /** Store L(source) itself, without limiting. */
    bool rate_only;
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
    /** See Batch. */
    bool is_ordinary;

    double *cell_u, *inner_u, *outer_u, *average_u;
    /** Each face's neighbour, if sample_faces() has run; or null. */
    double *neighbors;

    /** Where diffuse_cells() parks the cell term, and update() finds it. */
    double *cell_terms;

    /** inner_a and outer_a are null unless A depends on u. */
    const double *cell_a[3], *average_a[3], *inner_a[3], *outer_a[3];
    const double *cell_f[2], *inner_f[2], *outer_f[2];
    const double *cell_source;

    /** The terms that were found outside the kernel, laid out as `cell_terms`;
     * or null. */
    const double *side_terms;

    /** Whether a varying A is zero on all the faces. */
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

    /** For a varying A, before a neighbour's update(): the caps and the cell
     * term. */
    void (*diffuse_cells)(const Pass &, const Chunk &);

    /** Fills average_u, inner_u, outer_u and neighbors. */
    void (*sample_faces)(const Pass &, const Chunk &);

    /** Everything else, down to the limiter unless slopes are limited. */
    void (*update)(const Pass &, const Chunk &, LaneTallies &);

    /** If they are, after every update(): both limiters. */
    void (*limit_slopes)(const Pass &, const Chunk &, LaneTallies &);
  };

  extern const Kernel plain_kernel, avx2_kernel, avx512_kernel;
} // namespace DDG::internal::fused

#endif
