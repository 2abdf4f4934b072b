#include "parameter_entries.h"

namespace DDG::internal
{
  EntryNames
  declare_entries(dealii::ParameterHandler &handler)
  {
    namespace Patterns = dealii::Patterns;

    EntryNames  names;
    std::string current;
    const auto  section = [&](const char *name) {
      if (!current.empty())
        handler.leave_subsection();
      handler.enter_subsection(current = name);
    };
    const auto entry = [&](const char                  *name,
                           const std::string           &value,
                           const Patterns::PatternBase &pattern,
                           const char                  *description) {
      handler.declare_entry(name, value, pattern, description);
      names[current].emplace_back(name);
    };
    const auto text =
      [&](const char *name, const char *value, const char *description) {
        entry(name, value, Patterns::Anything(), description);
      };
    const auto choice = [&](const char        *name,
                            const std::string &options,
                            const char        *description) {
      entry(name,
            options.substr(0, options.find('|')),
            Patterns::Selection(options),
            description);
    };

    section("Mesh");
    text("File",
         "",
         "A plane mesh: Gmsh's .msh, or .vtk, .vtu or .mphtxt. "
         "Paths are relative to the parameter file.");
    text("Rectangle",
         "",
         "In place of a file: x0, y0, x1, y1. Its boundaries are left, right, "
         "bottom and top.");
    text("Subdivisions",
         "auto",
         "How often the rectangle is divided in x and in y, such as 32, 16. "
         "auto gives about 256 squares.");
    text("Scale", "1", "Each point x becomes Scale * x + Shift.");
    text("Shift", "0, 0", "Two numbers, separated by a comma. See Scale.");
    entry("Refinements",
          "0",
          Patterns::Integer(0),
          "How often each cell is split into four.");
    text(
      "Periodic",
      "",
      "A list, separated by commas. x or y pairs the faces at the mesh's two "
      "extremes in that direction, a: b pairs two boundaries by a translation "
      "or rotation, and file takes the pairs from the mesh file.");

    choice("Cells",
           "auto|triangles|quadrilaterals",
           "quadrilaterals keeps a mesh of parallelograms or the rectangle "
           "unsplit, and takes the mesh-worker operator. auto does so only for "
           "Adaptivity/Levels.");

    section("Equation");
    choice("Model",
           "scalar|vorticity",
           "scalar solves the equation below. vorticity solves the "
           "incompressible Navier-Stokes equations for the vorticity u, with "
           "Diffusion = 1/Re, on a periodic mesh or between free-slip walls.");
    text("Constants",
         "",
         "Names for use in every formula, such as k = 0.1; c = 2*k.");
    text("Diffusion",
         "",
         "A in u_t + div(F + b u) = div(A grad u) + s, in terms of u, x, y and "
         "t: a "
         "scalar, or a symmetric tensor a11; a12; a21; a22. It may vanish, but "
         "must not be negative or indefinite. It may differ by region: sand: "
         "1; default: 0.01.");
    text(
      "Flux",
      "",
      "The two components of F, in terms of u, x, y and t, such as u^2; u^2.");
    text("Velocity", "", "The two components of b, in terms of x, y and t.");
    text("Stream function",
         "",
         "In place of Velocity: phi, in terms of x, y and t, for b = (-phi_y, "
         "phi_x).");
    choice("Incompressible",
           "auto|true|false",
           "Whether Velocity is corrected to have no divergence, so that both "
           "bounds hold. auto does so if the formula has none, and crosses no "
           "wall.");
    text(
      "Source", "0", "s, in terms of u, x, y and t. It may differ by region.");
    text(
      "Initial value",
      "0",
      "u at the start time, in terms of x, y and t. It may differ by region.");
    text("Exact solution",
         "",
         "If given, in terms of x, y and t, the error at the end is reported.");

    section("Boundary");
    text("Dirichlet",
         "",
         "The value of u on boundaries, by name or number, in terms of x, y "
         "and t, such as left: 1; default: 0. The name default stands for all "
         "the others. Each boundary that is not periodic needs a condition.");
    text("Neumann",
         "",
         "The inward diffusive flux A grad u . n, written likewise. With 0 the "
         "flow leaves freely.");
    text("Robin",
         "",
         "kappa; g, for the inward diffusive flux kappa (g - u), such as top: "
         "2; 20.");
    text(
      "Wall",
      "",
      "The boundaries that nothing crosses, such as top; bottom, or default.");

    section("Bounds");
    entry("Limiter",
          "true",
          Patterns::Bool(),
          "Whether the bounds are enforced. If not, they are "
          "only measured against.");
    text("Lower",
         "auto",
         "auto for the greatest lower bound that is found to hold, none, or an "
         "expression in t.");
    text("Upper",
         "auto",
         "auto for the least upper bound that is found to hold, none, or an "
         "expression in t.");

    section("Scheme");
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
         "function, or auto for one that falls with the discretisation error.");

    section("Time");
    text("Start time", "0", "The time of the initial value.");
    text("End time", "1", "The time at which the run ends.");
    choice("Method",
           "ssp-rk3|ssp-rk43",
           "The third-order SSP Runge-Kutta method: with three stages, or with "
           "four and up to twice the step, which is faster.");
    text("Step", "auto", "auto, or a fixed time step.");
    text("Maximum step", "none", "none, or a number that no step exceeds.");

    section("Adaptivity");
    entry("Levels",
          "0",
          Patterns::Integer(0, 20),
          "How often a cell may be refined beyond Mesh/Refinements, where the "
          "solution needs it. It takes quadrilaterals.");
    text("Tolerance",
         "1e-3",
         "A cell is refined where the jumps on its faces pass this share of "
         "the solution's range, or a twentieth of the largest jump.");

    section("Output");
    text(
      "Directory", "output", "Where the results go. It is created if need be.");
    text("Interval",
         "0",
         "The simulated time between two outputs. 0 writes the first and the "
         "last state.");
    text("Checkpoint interval",
         "0",
         "The simulated time between two checkpoints, for --resume. 0 writes "
         "one only on SIGTERM or SIGINT.");
    entry(
      "Budget rows",
      "100",
      Patterns::Integer(0, 1000000),
      "budget.csv has a row at each output, and up to this many between them.");
    text("Probes",
         "",
         "Points at which budget.csv gives u, with or without a name, such as "
         "0.5, 0.5; well: 2, 1.");
    handler.leave_subsection();
    return names;
  }
} // namespace DDG::internal
