#ifndef ddg_formula_simplex_sweep_h
#define ddg_formula_simplex_sweep_h

#include <ddg/scheme/quadrature.h>

#include "line_cutter.h"
#include "resolving_rule.h"

// Integration over a simplex by parallel lines. The last corner is the apex.
// Slices across it are simplices of one dimension less, down to the lines.
namespace DDG::internal
{
  /** The points and weights of a rule that is made by such lines. */
  struct Sweep
  {
    using Point   = ResolvingRule::Point;
    using Corners = std::array<Point, 4>;

    struct Node
    {
      double position, weight;
    };

    /**
     * Gauss's rule of four points and Lobatto's of five. Both have degree
     * seven, and their errors have opposite signs.
     */
    static inline const std::vector<Node>
      gauss   = {{0.06943184420297371, 0.17392742256872692},
                 {0.33000947820757187, 0.32607257743127305},
                 {0.66999052179242813, 0.32607257743127305},
                 {0.93056815579702629, 0.17392742256872692}},
      lobatto = {{0., 0.05},
                 {0.17267316464601143, 49. / 180.},
                 {0.5, 16. / 45.},
                 {0.82732683535398857, 49. / 180.},
                 {1., 0.05}};

    /** Of degree eleven. It takes the place of `gauss` in a sweep that
     * `is_fine`. */
    static inline const std::vector<Node> fine_gauss = {
      {0.033765242898423986, 0.085662246189585173},
      {0.16939530676686774, 0.1803807865240693},
      {0.38069040695840155, 0.23395696728634552},
      {0.61930959304159845, 0.23395696728634552},
      {0.83060469323313226, 0.1803807865240693},
      {0.96623475710157601, 0.085662246189585173}};

    static Point
    along(const Point &a,
          const Point &b,
          const double share,
          const double weight = 0.)
    {
      return {between(a.place, b.place, share),
              between(a.barycentric, b.barycentric, share),
              weight,
              0.};
    }

    /** Add the simplex of dimension @p k with the total @p weight. Without a @p
     * cutter it is taken for smooth. */
    void
    add(const Corners           &v,
        const unsigned int       k,
        const double             weight,
        const std::vector<Node> &slices,
        LineCutter              *cutter)
    {
      const std::vector<Node> &nodes = is_fine ? fine_gauss : gauss;
      if (k == 1)
        for (const Interval &piece :
             cutter ? cutter->cut_and_grade(v[0].place, v[1].place) :
                      std::vector<Interval>{{0., 1.}})
          for (const Node &node : nodes)
            {
              points.push_back(along(v[0],
                                     v[1],
                                     piece.lower + node.position * width(piece),
                                     weight * node.weight * width(piece)));
              for (unsigned int i = 0; i < v.size(); ++i)
                points.back().reach =
                  std::max(points.back().reach,
                           width(piece) * std::abs(v[1].barycentric[i] -
                                                   v[0].barycentric[i]));
            }
      else
        for (const auto &[layer, inset] : layers(v, k, cutter))
          for (const Node &node : &slices == &gauss ? nodes : slices)
            {
              const double s =
                std::clamp(layer.lower + node.position * width(layer),
                           layer.lower + inset,
                           layer.upper - inset);
              Corners slice = {};
              for (unsigned int i = 0; i < k; ++i)
                slice[i] = along(v[k], v[i], s);
              add(slice,
                  k - 1,
                  weight * node.weight * width(layer) * k *
                    (k == 2 ? s : s * s),
                  slices,
                  cutter);
            }
    }

    /** The scheme's own rule, which is enough where the formula is constant. */
    template <int k>
    void
    add_few(const Corners &v, const double weight)
    {
      if (is_fine)
        return add(v, k, weight, gauss, nullptr);
      for (unsigned int q = 0; q < rule_size<k>; ++q)
        {
          const SimplexPoint<k> l     = simplex_point<k>(q);
          Point                 point = v[0];
          double                sum   = l.barycentric[0];
          for (unsigned int i = 1; i <= k; ++i)
            {
              sum += l.barycentric[i];
              point =
                along(point, v[i], l.barycentric[i] / sum, weight * l.weight);
            }
          points.push_back(point);
        }
    }

    std::vector<Point> points;

    /** See ResolvingRule. */
    bool is_fine = false;

  private:
    /** The distances from the apex over which the slices change smoothly, and
     * how far to stay from their ends. */
    static std::vector<std::pair<Interval, double>>
    layers(const Corners &v, const unsigned int k, LineCutter *cutter)
    {
      std::vector<double> cuts  = {0., 1.};
      double              least = 0.;
      for (unsigned int i = 0; i < k && cutter; ++i)
        {
          least = std::max(least, resolution(v[k].place, v[i].place));
          for (const Interval &piece : cutter->cut(v[k].place, v[i].place))
            cuts.insert(cuts.end(), {piece.lower, piece.upper});
        }
      std::sort(cuts.begin(), cuts.end());

      // A layer of a few resolutions is only the gap at a root. The inset keeps
      // Lobatto's outer slices off the jump at a layer's end.
      constexpr double widest_gap = 4., inset_share = 1e-11;

      std::vector<std::pair<Interval, double>> result;
      for (std::size_t i = 1; i < cuts.size(); ++i)
        if (const Interval layer = {cuts[i - 1], cuts[i]};
            width(layer) > widest_gap * least)
          result.emplace_back(layer,
                              std::max(inset_share * width(layer), least));
      return result;
    }
  };
} // namespace DDG::internal

#endif
