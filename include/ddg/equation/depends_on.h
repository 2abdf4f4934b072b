#ifndef ddg_equation_depends_on_h
#define ddg_equation_depends_on_h

#include <ddg/equation/at.h>
#include <ddg/equation/point_array.h>

#include <vector>

namespace DDG
{
  /** The members of an At that a law may say it uses. */
  enum class Uses
  {
    /** At::u. */
    u,

    /** At::x. */
    position,

    /** At::time. */
    time,

    /** The position, At::material and At::cell. A law that reads a Field needs
       this. */
    cell
  };

  namespace internal
  {
    /** What a law has said that it depends on. */
    struct LawInputs
    {
      template <typename... Inputs>
      static LawInputs
      of(const Inputs... inputs)
      {
        LawInputs all;
        (all.add(inputs), ...);
        return all;
      }

      void
      add(const Uses member)
      {
        dependence.on_solution |= member == Uses::u;
        has_values |= member == Uses::u;
        dependence.on_position |=
          member == Uses::position || member == Uses::cell;
        dependence.on_time |= member == Uses::time;
        dependence.on_cell |= member == Uses::cell;
      }

      void
      add(const UnknownId unknown)
      {
        add(Uses::u);
        unknowns.push_back(unknown.number);
      }

      void
      add(const DerivativeId derivative)
      {
        dependence.on_solution = true;
        derivatives.push_back(derivative);
      }

      Dependence                dependence  = {false, false, false, false};
      std::vector<unsigned int> unknowns    = {};
      std::vector<DerivativeId> derivatives = {};
      bool                      has_values  = false;
    };

    template <typename F>
    struct StatedLaw
    {
      F         law;
      LawInputs inputs;
    };

    template <typename Given>
    inline constexpr bool is_stated_law = false;

    template <typename F>
    inline constexpr bool is_stated_law<StatedLaw<F>> = true;

    /** Selects an overload for a function of an At. */
    template <int dim, typename Given>
    using IfLaw = std::enable_if_t<
      std::disjunction_v<
        std::bool_constant<is_stated_law<std::decay_t<Given>>>,
        std::is_invocable<const std::decay_t<Given> &, const At<dim> &>>,
      int>;
  } // namespace internal

  /**
   * A @p law that takes an At, with all that it depends on: any of Uses, a
   * System's unknowns, and their UnknownId::gradient() and UnknownId::flux().
   *
   * @code
   * equation.set_diffusion(DDG::depends_on(
   *   [](const DDG::At<2> &at) { return 1. + at.x[0]; }, DDG::Uses::position));
   * @endcode
   *
   * A law that does not say so depends on everything. That gives the same
   * solution, but the law is evaluated in every stage, and counts as nonlinear.
   */
  template <typename F, typename... Inputs>
  internal::StatedLaw<std::decay_t<F>>
  depends_on(F &&law, const Inputs... inputs)
  {
    return {std::forward<F>(law), internal::LawInputs::of(inputs...)};
  }
} // namespace DDG

#endif
