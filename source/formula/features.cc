#include <ddg/equation/features.h>
#include <ddg/exceptions.h>

#include <iomanip>
#include <sstream>

#include "outlines.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    Outlines
    copy_of(const SharedOutlines &outlines)
    {
      return outlines ? *outlines : Outlines{false};
    }

    /**
     * A formula that jumps on the border of a ball or a box. Inside it is 2
     * plus a product of cosines, with about three waves across, so that a rule
     * which resolves the formula also puts points within the feature.
     */
    template <int dim>
    std::string
    outline_around(const dealii::Point<dim>     &centre,
                   const dealii::Tensor<1, dim> &radii,
                   const bool                    is_round)
    {
      std::string inside, waves = "2 + 1";
      for (unsigned int d = 0; d < dim; ++d)
        {
          AssertThrow(
            radii[d] > 0. && std::isfinite(radii[d] + centre[d]),
            ExcInvalidInput(
              "A feature needs a finite place, and a positive size."));
          std::ostringstream offset;
          offset.imbue(std::locale::classic());
          offset << std::setprecision(17) << "(("
                 << "xyz"[d] << " - (" << centre[d] << ")) / " << radii[d]
                 << ')';
          inside += is_round ? offset.str() + "^2 + " :
                               "abs" + offset.str() + " < 1 && ";
          waves += " * cos(10 * " + offset.str() + ')';
        }
      return "if(" + inside + (is_round ? "0 < 1, " : "1, ") + waves + ", 0)";
    }
  } // namespace

  Features &
  Features::add_switch_time(const double time)
  {
    AssertThrow(
      std::isfinite(time),
      ExcInvalidInput("A switch time must be finite, not ", time, "."));
    Outlines             outlines = copy_of(core);
    std::vector<double> &times    = outlines.switch_times;
    times.insert(std::upper_bound(times.begin(), times.end(), time), time);
    core = std::make_shared<const Outlines>(std::move(outlines));
    return *this;
  }

  template <int dim>
  Features &
  Features::add_ball(const dealii::Point<dim> &centre, const double radius)
  {
    dealii::Tensor<1, dim> radii;
    for (unsigned int d = 0; d < dim; ++d)
      radii[d] = radius;
    return add_outline(outline_around(centre, radii, true));
  }

  template <int dim>
  Features &
  Features::add_box(const dealii::Point<dim> &corner,
                    const dealii::Point<dim> &opposite)
  {
    dealii::Tensor<1, dim> radii;
    for (unsigned int d = 0; d < dim; ++d)
      radii[d] = 0.5 * std::abs(opposite[d] - corner[d]);
    return add_outline(outline_around(0.5 * (corner + opposite), radii, false));
  }

  Features &
  Features::add_outline(const std::string &formula)
  {
    const std::string    name    = "A named feature";
    const FormulaContext context = {{}, {}, 3};
    const Expression     outline(name, formula, {false, true, true}, context);

    Outlines                          outlines = copy_of(core);
    std::vector<const ArrayProgram *> parts    = {&outline.program};
    if (!outlines.pieces.empty())
      parts.insert(parts.begin(), &outlines.pieces[0].program->program);
    outlines.pieces = {
      {std::make_shared<const IntervalProgram>(parts, name, context.doubts),
       {}}};
    core = std::make_shared<const Outlines>(std::move(outlines));
    return *this;
  }

  template Features &
  Features::add_ball(const dealii::Point<1> &, const double);
  template Features &
  Features::add_ball(const dealii::Point<2> &, const double);
  template Features &
  Features::add_ball(const dealii::Point<3> &, const double);
  template Features &
  Features::add_box(const dealii::Point<1> &, const dealii::Point<1> &);
  template Features &
  Features::add_box(const dealii::Point<2> &, const dealii::Point<2> &);
  template Features &
  Features::add_box(const dealii::Point<3> &, const dealii::Point<3> &);
} // namespace DDG
