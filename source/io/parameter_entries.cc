#include "parameter_entries.h"

namespace DDG::internal
{
  void
  declare_entries(dealii::ParameterHandler &handler)
  {
    namespace Patterns = dealii::Patterns;

    const auto text =
      [&](const char *name, const char *value, const char *description) {
        handler.declare_entry(name, value, Patterns::Anything(), description);
      };
    const auto choice = [&](const char        *name,
                            const std::string &options,
                            const char        *description) {
      handler.declare_entry(name,
                            options.substr(0, options.find('|')),
                            Patterns::Selection(options),
                            description);
    };

    handler.enter_subsection("Mesh");
    text("File",
         "",
         "A Gmsh mesh of triangles. Paths are relative to the parameter file.");
    text("Scale", "1", "Each point x becomes Scale * x + Shift.");
    text("Shift", "0, 0", "Two numbers, separated by a comma. See Scale.");
    handler.declare_entry("Refinements",
                          "0",
                          Patterns::Integer(0),
                          "How often each triangle is split into four.");
    handler.declare_entry(
      "Periodic",
      "",
      Patterns::MultipleSelection("x|y"),
      "The directions, x or y or both, in which the faces at the mesh's two "
      "extremes are paired by translation.");
    handler.leave_subsection();

    handler.enter_subsection("Equation");
    choice("Model",
           "scalar|vorticity",
           "scalar solves the equation below. vorticity solves the "
           "incompressible Navier-Stokes equations for the vorticity u, with "
           "Diffusion = 1/Re, on a periodic mesh or between free-slip walls.");
    text("Diffusion",
         "",
         "A in u_t + div F = div(A grad u), in terms of u, x, y and t: a "
         "scalar, or a symmetric tensor a11; a12; a21; a22. It may vanish, but "
         "must not be negative or indefinite.");
    text(
      "Flux",
      "",
      "The two components of F, in terms of u, x, y and t, such as u^2; u^2.");
    text("Initial value", "0", "u at the start time, in terms of x, y and t.");
    text("Exact solution",
         "",
         "If given, in terms of x, y and t, the error at the end is reported.");
    handler.leave_subsection();

    handler.enter_subsection("Boundary");
    text("Dirichlet",
         "",
         "The value of u on boundaries, by name or number, in terms of x, y "
         "and t, such as left: 1; default: 0. The name default stands for all "
         "the others. Each boundary that is not periodic needs a condition.");
    handler.leave_subsection();

    handler.enter_subsection("Bounds");
    handler.declare_entry("Limiter",
                          "true",
                          Patterns::Bool(),
                          "Whether the bounds are enforced. If not, they are "
                          "only measured against.");
    text("Lower",
         "auto",
         "auto for the least initial or Dirichlet value, none, or an "
         "expression in t.");
    text("Upper",
         "auto",
         "auto for the greatest initial or Dirichlet value, none, or an "
         "expression in t.");
    handler.leave_subsection();

    handler.enter_subsection("Scheme");
    choice("Degree",
           "2|1",
           "The polynomial degree. 1 gives the second-order interior-penalty "
           "method.");
    choice("Variant",
           "interface-correction|original|symmetric|nonsymmetric",
           "The direct DG method. original and nonsymmetric lose order on fine "
           "meshes.");
    text("Beta0",
         "5",
         "The weight of the jump in the diffusive flux. Below about 3 the "
         "scheme is unstable.");
    text("Beta1", "0.125", "The weight of the jump in the second derivative.");
    choice("Face length",
           "height|midpoint|ray",
           "The length in the diffusive flux. midpoint and ray are the "
           "paper's, and need shorter steps. With the limiter on, midpoint "
           "takes only a constant diffusion.");
    text("Contrast cap",
         "2",
         "A face sees at most this multiple of the least diffusivity in each "
         "of its cells. 0 turns the cap off.");
    choice("Operator",
           "fused|mesh-worker|matrix-free",
           "fused is the SIMD kernel. The other two give the same result far "
           "more slowly.");
    choice("Slope limiter",
           "none|tvb",
           "tvb removes oscillations that lie inside the bounds.");
    text("TVB gamma",
         "1.5",
         "A slope may be this multiple of that between the cell means.");
    text("TVB M",
         "5",
         "Increments below M times the cell's diameter squared are left alone. "
         "M has the units of u over length squared.");
    text("Poisson tolerance",
         "1e-8",
         "The relative residual to which the vorticity model finds its stream "
         "function.");
    handler.leave_subsection();

    handler.enter_subsection("Time");
    text("Start time", "0", "The time of the initial value.");
    text("End time", "1", "The time at which the run ends.");
    choice("Method",
           "ssp-rk3",
           "The three-stage, third-order SSP Runge-Kutta method.");
    text("Step", "auto", "auto, or a fixed time step.");
    text("Maximum step", "none", "none, or a number that no step exceeds.");
    handler.leave_subsection();

    handler.enter_subsection("Output");
    text(
      "Directory", "output", "Where the results go. It is created if need be.");
    text("Interval",
         "0",
         "The simulated time between two outputs. 0 writes the first and the "
         "last state.");
    handler.leave_subsection();
  }
} // namespace DDG::internal
