#ifndef ddg_formula_expression_h
#define ddg_formula_expression_h

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "array_program.h"
#include "base/points.h"
#include "fixed_parts.h"

namespace DDG::internal
{
  /**
   * What the formulas of one case share.
   */
  struct FormulaContext
  {
    std::map<std::string, double> constants;

    /** If set, it hears of what is accepted but may be a slip. */
    std::function<void(const std::string &)> warn;

    /** With three, `z` is a variable, unless it is one of the constants. */
    unsigned int n_coordinates = 2;

    /** Gathers the warnings that arise later, while the formulas are used. */
    std::shared_ptr<Doubts> doubts = std::make_shared<Doubts>();

    /** Names for formulas, and for functions of one argument. */
    std::map<std::string, ArrayProgram>                     definitions = {};
    std::map<std::string, std::shared_ptr<const TableRows>> tables      = {};

    /** The fields with several components. Each of those is a definition, such
     * as `U_x`. Only a vector's first ends so. */
    std::map<std::string, std::vector<std::string>> compounds = {};

    /** If set, it takes the place of t. */
    std::optional<double> frozen_time = {};

    /** Numbers the formulas that call `rand()`, by their name, part and text.
     * So they differ, and one that is read again stays the same. */
    using RandomFormulas = std::map<std::array<std::string, 3>, unsigned int>;
    std::shared_ptr<RandomFormulas> random_formulas =
      std::make_shared<RandomFormulas>();

    /** The unknowns h for which `grad(h)` and `flux(h)` may be written. Each
     * component is a definition; see derivative_name(). */
    std::vector<std::string> differentiable = {};

    /** If set, each formula's text passes through it first. It knows the
     * further `functions`. */
    std::function<std::string(const std::string &)> rewrite   = {};
    std::vector<std::string>                        functions = {};

    /** In a system: its unknowns, each of which is a definition. A formula of
     * one unknown's equation has that one as its u. */
    std::shared_ptr<Companions> companions  = {};
    std::optional<unsigned int> own_unknown = {};

    /** Whether a formula that may depend on u may also use grad() and flux().
     */
    bool allows_derivatives = true;

    /** Whether one that may not depend on u may yet use those, and other
     * unknowns, as a velocity may. */
    bool allows_others = false;

    /** If set, it gets the number of each companion that a formula uses; see
     * SolutionInputs. */
    std::shared_ptr<std::set<unsigned int>> used_companions = {};

    /** Make @p all the `companions`, and define their names. */
    void
    declare_unknowns(const std::shared_ptr<Companions> &all)
    {
      companions = all;
      for (unsigned int c = 0; c < all->names.size(); ++c)
        definitions[all->names[c]] = ArrayProgram::of_input(c, all);
    }

    /** Define grad() and flux() of the @p unknowns. In an equation they are
     * inputs of its @p owner. */
    void
    declare_derivatives(const std::vector<std::string>          &unknowns,
                        const std::shared_ptr<const Companions> &owner = {});

    /** Whether a constant, a definition, a table or a field has the name. */
    bool
    defines(const std::string &name) const
    {
      return constants.count(name) + definitions.count(name) +
               tables.count(name) + compounds.count(name) >
             0;
    }
  };

  /** A context that notes which companions its formulas use. */
  struct NotingContext : FormulaContext
  {
    explicit NotingContext(const FormulaContext &context)
      : FormulaContext(context)
    {
      used_companions = std::make_shared<std::set<unsigned int>>();
    }

    std::vector<unsigned int>
    used() const
    {
      return {used_companions->begin(), used_companions->end()};
    }
  };

  /** At a point and a time, with no value of u. */
  template <int dim>
  Place
  place_of(const dealii::Point<dim> &x, const double time)
  {
    Place place = {{NAN, 0., 0., 0., time}};
    for (unsigned int d = 0; d < dim; ++d)
      place[x_index + d] = x[d];
    return place;
  }

  template <int dim>
  Position
  position_of(const dealii::Point<dim> &x)
  {
    const dealii::Point<3> whole = resized<3>(x);
    return {{whole[0], whole[1], whole[2]}};
  }

  template <int dim>
  dealii::Point<dim>
  point_of(const Place &place)
  {
    dealii::Point<dim> x;
    for (unsigned int d = 0; d < dim; ++d)
      x[d] = place[x_index + d];
    return x;
  }

  /** Whether a constant may have this name. */
  bool
  is_free_name(const std::string &name);

  /**
   * A formula in u, the coordinates and t. muparser reads it, and its bytecode
   * is translated into an ArrayProgram. Evaluation is thread-safe.
   */
  class Expression
  {
  public:
    /**
     * @p name introduces the formula in error messages. Only the variables in
     * @p allowed may appear. The @p part tells apart the formulas of one name.
     */
    Expression(const std::string    &name,
               const std::string    &text,
               const Dependence     &allowed = {},
               const FormulaContext &context = {},
               const std::string    &part    = {});

    /** With other @p instructions. None stand for the number one. */
    Expression
    with(const std::vector<ArrayProgram::Instruction> &instructions) const;

    const Dependence &
    dependence() const
    {
      return used;
    }

    /** False only if it is continuous in the position. */
    bool
    may_jump_in_space() const;

    template <int dim>
    void
    evaluate(const PointArray<dim> &points, double *values) const
    {
      if (fixed && points.memory != nullptr && points.memory->is_for(points))
        fixed->rest.run(
          points, values, points.memory->values_of(fixed, points));
      else
        program.run(points, values);
    }

    /**
     * At one point.
     */
    template <int dim>
    double
    evaluate(const dealii::Point<dim> &x,
             const double              time,
             const double              u = NAN) const
    {
      Place place    = place_of(x, time);
      place[u_index] = u;
      if (has_fields)
        program.check_fields(place);
      return program.value_at(place, 0, program.instructions.size() - 1);
    }

    /** The same, in the plane. */
    double
    evaluate(const double x, const double y, const double time) const;

    ArrayProgram program;

  private:
    void
    find_dependence();

    Dependence used       = {false, false, false};
    bool       has_fields = false;

    std::shared_ptr<const FixedParts> fixed;
  };
} // namespace DDG::internal

#endif
