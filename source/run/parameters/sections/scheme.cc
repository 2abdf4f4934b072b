#include "sections.h"

namespace DDG::internal
{
  void
  declare_own_bounds(EntryList &entries, Parameters &, UnknownEntries &unknown)
  {
    entries
      .add("Lower",
           "`auto`, `none`, or an expression in `t`. `auto` is the least "
           "initial, Dirichlet or Robin value so far if that holds, and "
           "otherwise the nearest bound that does, or none. See "
           "docs/method.md#when-the-bounds-hold.")
      .as_text(unknown.lower_bound, "auto");

    entries.add("Upper", "Like `Lower`, with the greatest value.")
      .as_text(unknown.upper_bound, "auto");
  }

  void
  declare_bounds_section(EntryList      &entries,
                         Parameters     &p,
                         UnknownEntries &unknown)
  {
    entries.start_section("Bounds");

    entries
      .add("Limiter",
           "Whether the bounds are enforced. With `false` they are only "
           "measured against.")
      .as_bool(p.scheme.limiter, "true");

    declare_own_bounds(entries, p, unknown);

    entries
      .add("Method",
           "How a polynomial is kept in bounds. `scaling` shrinks it about its "
           "mean, and costs accuracy near a boundary at the bound. See "
           "docs/method.md#the-limiter.")
      .as_choice(p.scheme.limiter_method,
                 {{"gentle", LimiterMethod::gentle},
                  {"scaling", LimiterMethod::scaling}})
      .may_change_on_resume();

    entries
      .add("Stages",
           "`auto` limits once a step where that keeps the bounds, and every "
           "stage elsewhere. `all` limits each.")
      .as_choice(
        p.scheme.limited_stages,
        {{"auto", LimitedStages::automatic}, {"all", LimitedStages::all}})
      .may_change_on_resume();
  }

  void
  declare_scheme_section(EntryList &entries, Parameters &p)
  {
    entries.start_section("Scheme");

    entries
      .add("Degree",
           "The polynomial degree, from 1 to 4. The order is one more. `3` and "
           "`4` are far faster on smooth problems: see "
           "docs/meshes.md#cells-and-degrees.")
      .as_choice(p.degree, {{"2", 2}, {"1", 1}, {"3", 3}, {"4", 4}});

    entries
      .add("Variant",
           "The direct DG method. `auto` is `interface-correction`, and "
           "`symmetric` in Chebyshev steps. `original` and `nonsymmetric` lose "
           "order on fine meshes.")
      .as_choice(p.scheme.variant,
                 {{"auto", Variant::interface_correction},
                  {"interface-correction", Variant::interface_correction},
                  {"original", Variant::original},
                  {"symmetric", Variant::symmetric},
                  {"nonsymmetric", Variant::nonsymmetric}})
      .afterwards([&p](const EntryValue &value) {
        p.scheme.automatic_variant = value.is("auto");
      })
      .formerly("interface-correction");

    entries
      .add("Beta0",
           "The weight of the jump in the diffusive flux. At degree 2, `auto` "
           "is 5 on triangles and 8 on tetrahedra, and below about 3 and 7 the "
           "scheme is unstable. Higher degrees need more.")
      .as_positive_or_word(p.scheme.beta0, "auto")
      .formerly("5");

    entries.add("Beta1", "The weight of the jump in the second derivative.")
      .as_positive(p.scheme.beta1, "0.125");

    entries
      .add("Face length",
           "The length in the diffusive flux. `midpoint` and `ray` need "
           "shorter steps. With the limiter on, they need `Beta0` and `Beta1` "
           "in their proven ranges, and `midpoint` a constant `Diffusion`.")
      .as_choice(p.scheme.face_length,
                 {{"height", FaceLength::height},
                  {"midpoint", FaceLength::midpoint},
                  {"ray", FaceLength::ray}});

    entries
      .add("Diffusion form",
           "`auto` takes the Kirchhoff form wherever the diffusion is a "
           "product a(u) D(x, t). `kirchhoff` insists on it, and `direct` "
           "forbids it. See docs/method.md#the-kirchhoff-form.")
      .as_choice(p.scheme.diffusion_form,
                 {{"auto", DiffusionForm::automatic},
                  {"kirchhoff", DiffusionForm::kirchhoff},
                  {"direct", DiffusionForm::direct}})
      .may_change_on_resume();

    entries
      .add("Contrast cap",
           "With a number, which is 1 or more or `0` for no cap, a face sees "
           "at most that multiple of the least diffusivity in each of its "
           "cells, and `Diffusion form = auto` means `direct`. `auto` raises "
           "the penalty instead, and in the `direct` form is 2. See "
           "docs/method.md#contrasts-within-a-cell.")
      .as(
        [&p](const EntryValue &value) {
          if (value.is("auto"))
            return;
          p.scheme.contrast_cap           = value.number();
          p.scheme.automatic_contrast_cap = false;
          if (p.scheme.diffusion_form == DiffusionForm::automatic)
            p.scheme.diffusion_form = DiffusionForm::direct;
        },
        "auto")
      .may_change_on_resume();

    entries
      .add("Operator",
           "`fused` is the SIMD kernel. The others give the same result far "
           "more slowly.")
      .as_choice(p.operator_type,
                 {{"fused", OperatorType::fused},
                  {"mesh-worker", OperatorType::mesh_worker},
                  {"matrix-free", OperatorType::matrix_free}})
      .may_change_on_resume();

    entries
      .add("Slope limiter",
           "It removes oscillations that lie inside the bounds. `auto` acts "
           "only while a nonlinear flux has made shocks, and needs "
           "`Bounds/Limiter`. `tvb` always acts, with `TVB M`.")
      .as_choice(p.scheme.slope_limiter,
                 {{"auto", false}, {"none", false}, {"tvb", true}})
      .afterwards([&p](const EntryValue &value) {
        p.scheme.automatic_slope_limiter = value.is("auto");
      })
      .formerly("none");

    entries
      .add("TVB gamma",
           "A slope may be this multiple of that between the cell means. It is "
           "1 or more.")
      .as_number(p.scheme.tvb.gamma, "1.5");

    entries
      .add("TVB M",
           "Increments below M times the cell's diameter squared are left "
           "alone. M has the units of u over length squared.")
      .as_number(p.scheme.tvb.M, "5");

    entries
      .add("Poisson tolerance",
           "The relative residual to which the vorticity model finds its "
           "stream function. `auto` ties it to the discretisation error: see "
           "docs/method.md#navier-stokes.")
      .as_positive_or_word(p.poisson_tolerance, "auto", "1e-8")
      .may_change_on_resume();
  }
} // namespace DDG::internal
