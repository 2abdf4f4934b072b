#include "face_data.h"

#include "formula/resolving_rule.h"
#include "mesh_surveys.h"

namespace DDG::internal
{
  namespace
  {
    /** The quadratics on a face, made orthonormal. There are as many as
     * rule_on_faces() has points. */
    template <int dim, typename Barycentric>
    std::array<double, rule_size<dim - 1>>
    face_quadratics(const Barycentric &l)
    {
      constexpr unsigned int n        = rule_size<dim - 1>;
      const auto             products = [](const auto &coordinates) {
        std::array<double, n> values = {};
        for (unsigned int i = 0, k = 0; i < dim; ++i)
          for (unsigned int j = i; j < dim; ++j)
            values[k++] = coordinates[i] * coordinates[j];
        return values;
      };
      static const SmallMatrix<n> rows = [&]() {
        SmallMatrix<n> mass = {};
        for (const auto &point : rule_on_faces<dim>({}))
          {
            const auto values = products(point.barycentric);
            for (unsigned int i = 0; i < n; ++i)
              for (unsigned int j = 0; j < n; ++j)
                mass[i][j] += point.weight * values[i] * values[j];
          }
        return orthonormal_rows(mass);
      }();

      std::array<double, n> values = {};
      const auto            plain  = products(l);
      for (unsigned int i = 0; i < n; ++i)
        values[i] =
          std::inner_product(plain.begin(), plain.end(), rows[i].begin(), 0.);
      return values;
    }

    /** Projects one member of the data from a fine rule to the face's own. */
    template <int dim>
    struct FaceProjection
    {
      using Member = double BoundaryData<double>::*;

      /** A Robin value acts through its product with kappa, so with
       * @p weigh_by_kappa it keeps the integral of that. */
      void
      project(const Member member, const bool weigh_by_kappa) const
      {
        const auto weight = [&](const BoundaryData<double> &data) {
          return weigh_by_kappa ? data.kappa : 1.;
        };

        std::array<double, rule_size<dim - 1>> moments = {};
        Interval                               range   = empty_interval;
        double                                 sum = 0., total = 0.;
        for (std::size_t j = 0; j < fine.size(); ++j)
          {
            const auto &point = resolving.points[j];
            const auto  basis = face_quadratics<dim>(point.barycentric);
            for (unsigned int i = 0; i < basis.size(); ++i)
              moments[i] += point.weight * fine[j].*member * basis[i];
            range = hull(range, fine[j].*member);
            sum += point.weight * weight(fine[j]) * fine[j].*member;
            total += point.weight * weight(fine[j]);
          }
        const double mean =
          std::clamp(quotient(sum, total), range.lower, range.upper);

        sum = total = 0.;
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const auto basis  = face_quadratics<dim>(rule[q].barycentric);
            result[q].*member = std::inner_product(
              basis.begin(), basis.end(), moments.begin(), 0.);
            sum += rule[q].weight * weight(result[q]) * result[q].*member;
            total += rule[q].weight * weight(result[q]);
          }

        // Scale the offsets from the mean by the largest theta, up to one, that
        // keeps all values within the data's range.
        double theta = 1.;
        for (auto &data : result)
          if (const double offset = data.*member -= quotient(sum, total);
              offset != 0.)
            theta = std::min(
              theta,
              ((offset > 0. ? range.upper : range.lower) - mean) / offset);
        for (auto &data : result)
          data.*member =
            std::clamp(mean + theta * data.*member, range.lower, range.upper);
      }

      const ResolvingRule                     &resolving;
      const std::vector<BoundaryData<double>> &fine;
      const SimplexRule<dim - 1>              &rule;
      FaceArray<dim, BoundaryData<double>>    &result;
    };
  } // namespace

  template <int dim>
  FaceData<dim>::FaceData(const BoundaryCondition<dim> &condition,
                          const Face<dim>              &face,
                          const SimplexRule<dim - 1>   &rule,
                          const double                  time)
    : at_points(rule.size())
  {
    const IntervalProgram *formula =
      breaks_in_space(condition.outlines) ?
        rough_formula(
          condition.outlines, 0, region_of(face, time), fineness_of_faces) :
        nullptr;
    has_feature = formula != nullptr;
    if (!has_feature)
      {
        for (unsigned int q = 0; q < rule.size(); ++q)
          at_points[q] = condition.at(face.at(rule[q]), time);
        return;
      }

    const ResolvingRule resolving(*formula, region_of(face, time));
    std::vector<BoundaryData<double>> fine;
    fine.reserve(resolving.points.size());
    for (const auto &point : resolving.points)
      fine.push_back(condition.at(point_of<dim>(point.place), time));

    const FaceProjection<dim> projection = {resolving, fine, rule, at_points};
    const bool                is_robin = condition.kind == BoundaryKind::robin;
    if (is_robin)
      projection.project(&BoundaryData<double>::kappa, false);
    projection.project(condition.pulls_to_value() ?
                         &BoundaryData<double>::value :
                         &BoundaryData<double>::flux,
                       is_robin);
  }

  template struct FaceData<1>;
  template struct FaceData<2>;
  template struct FaceData<3>;
} // namespace DDG::internal
