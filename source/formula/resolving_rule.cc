#include "resolving_rule.h"

#include <numeric>
#include <utility>

#include "field_pieces.h"
#include "instructions.h"
#include "quiet_arithmetic.h"
#include "simplex_sweep.h"

namespace DDG::internal
{
  namespace
  {
    // The error that each part may have, relative to the feature's whole
    // integral.
    constexpr double tolerance = 1e-5;

    // A feature that no edge has met is looked for in parts down to this share,
    // even if its integral would be negligible now.
    constexpr double least_unseen_share = 1e-9;

    // A part is not halved once rounding blurs this share of its longest edge.
    constexpr double coarsest_resolution = 1e-3;

    /** With constants for the parts that depend on the time alone. */
    ArrayProgram
    at_one_time(const ArrayProgram &program, const Place &place)
    {
      using Operation = ArrayProgram::Operation;
      ArrayProgram                            result;
      std::vector<ArrayProgram::Instruction> &list = result.instructions;
      for (const ArrayProgram::Instruction &instruction : program.instructions)
        {
          const unsigned int n     = n_arguments(instruction.operation),
                             first = list.size() - n;
          const bool is_constant =
            n == 0 ?
              instruction.variable == ArrayProgram::Variable::t :
              std::all_of(
                list.begin() + first, list.end(), [](const auto &argument) {
                  return argument.operation == Operation::constant;
                });
          list.push_back(instruction);
          if (is_constant)
            {
              const double value = result.value_at(place, first, first + n);
              list.resize(first);
              list.push_back({Operation::constant, {}, 1., value});
            }
        }
      return result;
    }

    /** Push a @p variable of a curved @p simplex, as a polynomial in x, y and
     * z, which stand for the coordinates on the reference simplex. */
    void
    push_coordinate(const Region                           &simplex,
                    const unsigned int                      variable,
                    std::vector<ArrayProgram::Instruction> &list)
    {
      using Operation = ArrayProgram::Operation;
      const auto b    = [&](const unsigned int i, const unsigned int j) {
        return simplex.coefficient(variable, i, j);
      };
      const auto coordinate = [](const unsigned int i) {
        return ArrayProgram::Variable(x_index + i - 1);
      };

      list.push_back({Operation::constant, {}, 1., b(0, 0)});
      for (unsigned int i = 1; i <= simplex.n_simplex_edges; ++i)
        {
          list.push_back(
            {Operation::constant, {}, 1., 2. * (b(i, 0) - b(0, 0))});
          for (unsigned int j = i; j <= simplex.n_simplex_edges; ++j)
            list.insert(list.end(),
                        {{Operation::scaled_variable,
                          coordinate(j),
                          (i == j ? 1. : 2.) *
                            ((b(i, j) - b(0, j)) - (b(i, 0) - b(0, 0)))},
                         {Operation::add}});
          list.insert(list.end(),
                      {{Operation::variable, coordinate(i)},
                       {Operation::multiply},
                       {Operation::add}});
        }
    }

    /** Whether the rule is found on the reference simplex. */
    bool
    is_pulled_back(const Region &simplex)
    {
      return simplex.bulges || simplex.inputs != nullptr;
    }

    /** The same formula on the reference simplex, with polynomials for its
     * inputs. */
    ArrayProgram
    pulled_back(const ArrayProgram &program, const Region &simplex)
    {
      using Operation = ArrayProgram::Operation;
      ArrayProgram                            result;
      std::vector<ArrayProgram::Instruction> &list = result.instructions;
      for (const ArrayProgram::Instruction &own : program.instructions)
        if (const auto variable = unsigned(own.variable);
            own.operation == Operation::input && simplex.inputs != nullptr)
          push_coordinate(
            simplex, Region::first_input + unsigned(own.constant), list);
        else if (!reads_variable(own) || variable < x_index ||
                 variable == t_index || !is_pulled_back(simplex))
          list.push_back(own);
        else
          {
            push_coordinate(simplex, variable, list);
            if (own.operation == Operation::scaled_variable)
              list.insert(list.end(),
                          {{Operation::constant, {}, 1., own.factor},
                           {Operation::multiply},
                           {Operation::constant, {}, 1., own.constant},
                           {Operation::add}});
          }
      return result;
    }

    /** Move a @p point from the reference simplex onto a curved one. */
    void
    push_forward(const Region &simplex, ResolvingRule::Point &point)
    {
      for (unsigned int v = x_index; v < t_index; ++v)
        {
          double offset = 0.;
          for (unsigned int i = 0; i <= simplex.n_simplex_edges; ++i)
            for (unsigned int j = 0; j <= simplex.n_simplex_edges; ++j)
              offset += point.barycentric[i] * point.barycentric[j] *
                        (simplex.coefficient(v, i, j) - simplex.origin[v]);
          point.place[v] = simplex.origin[v] + offset;
        }
    }

    /** One part of the simplex. */
    struct Leaf
    {
      Sweep::Corners corners;
      double         share;

      /** Whether halving alone may be the cheaper way, as for a round bell. */
      bool may_be_compact;

      bool  is_smooth = false, is_unseen = false;
      Sweep rule = {};

      /** For each tracked term: the estimated error, and the integral of its
       * distance from its value at each corner of the whole simplex. */
      std::vector<double>                errors     = {};
      std::vector<std::array<double, 4>> deviations = {};
    };

    /**
     * Finds the leaves of the rule on one simplex of dimension k. It halves
     * each leaf whose error is too large beside the integral of a feature,
     * until none is left or the budget is spent.
     */
    class Builder
    {
    public:
      /**
       * One that @p is_hasty has a small budget, for a formula that has
       * exhausted one before.
       */
      Builder(const IntervalProgram &formula,
              const Sweep::Corners  &corners,
              const unsigned int     k,
              const bool             is_hasty,
              const bool             is_fine)
        : formula(formula)
        , k(k)
        , is_fine(is_fine)
        , cutter(formula,
                 is_hasty ? hasty_budget :
                 k < 3    ? plane_budget :
                            solid_budget)
        , root(corners)
      {
        cutter.is_in_one_piece = true;
        track_terms(read(root).breaks);
      }

      /** Raises the @p doubt if the budget runs out. */
      std::vector<Leaf>
      build(Doubt &doubt)
      {
        std::vector<Leaf> leaves;
        leaves.push_back(make_leaf(root, 1., true));
        for (bool is_done = k == 1; !is_done && cutter.budget > 0;)
          {
            const std::vector<double> sizes = sizes_of_features(leaves);
            is_done                         = true;
            for (std::size_t i = 0, n = leaves.size();
                 i < n && cutter.budget > 0;
                 ++i)
              if (needs_halving(leaves[i], sizes))
                {
                  const auto [first, second] = halves(leaves[i].corners);
                  leaves.push_back(make_leaf(
                    second, 0.5 * leaves[i].share, leaves[i].may_be_compact));
                  leaves[i] = make_leaf(
                    first, 0.5 * leaves[i].share, leaves[i].may_be_compact);
                  is_done = false;
                }
          }
        if (cutter.budget <= 0)
          doubt.raise();

        for (Leaf &leaf : leaves)
          if (leaf.is_unseen)
            {
              // Sweeps still find the strips in a part that was given up.
              cutter.budget = budget_of_last_sweep;
              leaf.rule.add(leaf.corners, k, leaf.share, Sweep::gauss, &cutter);
            }
        return leaves;
      }

    private:
      /**
       * How many regions may be read. More would resolve more intricate
       * formulas, but take longer over those that cannot be resolved.
       */
      static constexpr long hasty_budget = 2000, plane_budget = 300000,
                            solid_budget = 3000000, budget_of_last_sweep = 1000;

      const Reading &
      read(const Sweep::Corners &v)
      {
        const std::array<Place, 4> places = {
          {v[0].place, v[1].place, v[2].place, v[3].place}};
        return cutter.read(Region::simplex(places.data(), k));
      }

      /** Whether a break's result flows into none of @p all. */
      bool
      is_outermost(const Break &own, const std::vector<Break> &all) const
      {
        return std::none_of(all.begin(), all.end(), [&](const Break &other) {
          return formula.feeds(own.instruction, other.instruction);
        });
      }

      /**
       * Choose the parts of the formula whose integrals must converge. Around
       * each outermost break these are its term of a sum, and the largest part
       * without u. A term counts for itself, since another may be far larger
       * for now.
       */
      void
      track_terms(const std::vector<Break> &breaks)
      {
        for (const Break &b : breaks)
          for (const bool is_term : {true, false})
            if (const unsigned int term =
                  formula.part_around(b.instruction, is_term);
                is_outermost(b, breaks) &&
                std::count(terms.begin(), terms.end(), term) == 0)
              {
                terms.push_back(term);
                auto &values = at_corners.emplace_back();
                for (unsigned int i = 0; i <= k; ++i)
                  values[i] = formula.value_at(root[i].place, term);
              }
      }

      /** The ends of the longest edge. */
      std::pair<unsigned int, unsigned int>
      longest_edge(const Sweep::Corners &v) const
      {
        std::pair<unsigned int, unsigned int> longest = {0, 1};
        double                                most    = 0.;
        for (unsigned int i = 0; i < k; ++i)
          for (unsigned int j = i + 1; j <= k; ++j)
            {
              double length = 0.;
              for (unsigned int d = x_index; d < t_index; ++d)
                length += (v[i].place[d] - v[j].place[d]) *
                          (v[i].place[d] - v[j].place[d]);
              if (length > most)
                std::tie(most, longest) = std::pair(length, std::pair(i, j));
            }
        return longest;
      }

      double
      resolution_of(const Sweep::Corners &v) const
      {
        const auto [i, j] = longest_edge(v);
        return resolution(v[i].place, v[j].place);
      }

      std::pair<Sweep::Corners, Sweep::Corners>
      halves(const Sweep::Corners &v) const
      {
        const auto [i, j]                                = longest_edge(v);
        std::pair<Sweep::Corners, Sweep::Corners> result = {v, v};
        result.first[j] = result.second[i] = Sweep::along(v[i], v[j], 0.5);
        return result;
      }

      /**
       * Add Gauss rules to the @p rule, on parts that are halved until they are
       * smooth. Returns false at a switch or after @p n_left parts, and the
       * rule is then incomplete. @p n_graded counts the halvings towards a
       * root.
       */
      bool
      add_by_halving(const Sweep::Corners &v,
                     const double          share,
                     long                 &n_left,
                     Sweep                &rule,
                     const unsigned int    n_graded = 0)
      {
        const Reading &reading = read(v);
        if (--n_left < 0 ||
            std::any_of(reading.breaks.begin(),
                        reading.breaks.end(),
                        [](const Break &b) { return b.is_switch; }))
          return false;

        // It takes k bisections to halve a part's diameter. Towards a root that
        // is done a few times, and does not count against n_left.
        constexpr unsigned int n_gradings = 3;

        const bool is_graded = reading.breaks.empty() && reading.is_near_root &&
                               width(reading.range()) > 0. &&
                               n_graded < n_gradings * k;
        // Around a pole at the origin, the coordinates never run out of digits.
        constexpr double least_share = 1e-40;
        if ((is_graded || !reading.breaks.empty()) &&
            resolution_of(v) < coarsest_resolution && share > least_share)
          {
            const auto [first, second] = halves(v);
            n_left += is_graded ? 2 : 0;
            return add_by_halving(
                     first, 0.5 * share, n_left, rule, n_graded + is_graded) &&
                   add_by_halving(
                     second, 0.5 * share, n_left, rule, n_graded + is_graded);
          }

        if (k == 1 || width(reading.range()) > 0.)
          rule.add(v, k, share, Sweep::gauss, nullptr);
        else if (k == 2)
          rule.add_few<2>(v, share);
        else
          rule.add_few<3>(v, share);

        return true;
      }

      /**
       * Whether the edges show every break of the @p reading, so that none
       * hides inside. A switch must flip on an edge, and a steep function must
       * take at least half of its range on them.
       */
      bool
      edges_meet_all(const Sweep::Corners &v, const Reading &reading)
      {
        cutter.sightings.assign(reading.ranges.size(), {});
        for (unsigned int i = 0; i < k; ++i)
          for (unsigned int j = i + 1; j <= k; ++j)
            cutter.cut(v[i].place, v[j].place);
        const auto sightings = std::exchange(cutter.sightings, {});

        return std::all_of(
          reading.breaks.begin(), reading.breaks.end(), [&](const Break &b) {
            const LineCutter::Sighting &sighting = sightings[b.instruction];
            if (!b.is_switch)
              return 2. * width(sighting.seen) >=
                     width(reading.branches[b.instruction]);
            return is_outermost(b, reading.breaks) ? sighting.is_active :
                                                     sighting.is_crossed;
          });
      }

      /**
       * The corners in such an order that a sweep's lines run across a break,
       * rather than along it. The first two get the least and the greatest
       * argument of the break, which is noted in their weights.
       */
      Sweep::Corners
      turned(Sweep::Corners v, const Break &across) const
      {
        for (unsigned int i = 0; i <= k; ++i)
          v[i].weight = formula.argument_at(v[i].place, across.instruction);
        for (unsigned int i = 1; i <= k; ++i)
          if (v[i].weight < v[0].weight)
            std::swap(v[0], v[i]);
        for (unsigned int i = 2; i <= k; ++i)
          if (v[i].weight > v[1].weight)
            std::swap(v[1], v[i]);
        return v;
      }

      /**
       * A part with its rule: by halving alone if that succeeds, and otherwise
       * by a sweep, which a second sweep checks.
       */
      Leaf
      make_leaf(const Sweep::Corners &v,
                const double          share,
                const bool            may_be_compact)
      {
        Leaf leaf             = {v, share, may_be_compact};
        leaf.rule.is_fine     = is_fine;
        const Reading reading = read(v);

        // Halving alone is given up for a sweep after so many parts.
        constexpr long most_triangles = 1500, most_tetrahedra = 30000;

        long n_left         = !may_be_compact || k == 1 ? 1 :
                              k == 2                    ? most_triangles :
                                                          most_tetrahedra;
        leaf.is_smooth      = add_by_halving(v, share, n_left, leaf.rule);
        leaf.may_be_compact = n_left >= 0 && may_be_compact;

        Sweep check;
        if (!leaf.is_smooth)
          {
            leaf.rule.points.clear();
            leaf.corners =
              reading.breaks.empty() ? v : turned(v, reading.breaks.front());
            leaf.is_unseen = k > 1 && !edges_meet_all(v, reading);
            if (!leaf.is_unseen)
              leaf.rule.add(leaf.corners, k, share, Sweep::gauss, &cutter);
            if (!leaf.is_unseen && k > 1)
              check.add(leaf.corners, k, share, Sweep::lobatto, &cutter);
          }
        if (k > 1)
          measure(leaf, check, reading);
        return leaf;
      }

      /**
       * Find a leaf's errors and deviations. The error of a swept leaf is the
       * difference from the @p check. That of an unseen one is its share times
       * the width of the term's range.
       */
      void
      measure(Leaf &leaf, const Sweep &check, const Reading &reading) const
      {
        for (std::size_t m = 0; m < terms.size(); ++m)
          {
            std::array<double, 4> deviations = {};
            double                difference = 0., largest = 0., size = 0.;
            for (const Sweep *sweep : {&std::as_const(leaf.rule), &check})
              for (const Sweep::Point &point : sweep->points)
                if (const double value =
                      formula.value_at(point.place, terms[m]);
                    std::isfinite(value))
                  {
                    difference +=
                      (sweep == &check ? -point.weight : point.weight) * value;
                    largest = std::max(largest, std::abs(value));
                    size += point.weight * std::abs(value);
                    for (unsigned int i = 0; i <= k && sweep != &check; ++i)
                      deviations[i] +=
                        point.weight * std::abs(value - at_corners[m][i]);
                  }

            // The gaps at the roots and the insets of the layers make the two
            // sweeps differ a little, which no halving would mend.
            constexpr double n_gaps = 16., of_size = 1e-9;

            const double noise =
              leaf.share * largest * n_gaps * resolution_of(leaf.corners) +
              of_size * size;
            leaf.deviations.push_back(deviations);
            leaf.errors.push_back(
              leaf.is_unseen ? leaf.share * width(reading.ranges[terms[m]]) :
              leaf.is_smooth ? 0. :
                               std::abs(difference) - noise);
          }
      }

      /**
       * For each term, the integral of its distance from its value at a corner.
       * The least over the corners is taken, so that a background which reaches
       * one of them does not count.
       */
      std::vector<double>
      sizes_of_features(const std::vector<Leaf> &leaves) const
      {
        std::vector<double> sizes(terms.size(), infinity);
        for (std::size_t m = 0; m < terms.size(); ++m)
          for (unsigned int i = 0; i <= k; ++i)
            sizes[m] =
              std::min(sizes[m],
                       std::accumulate(leaves.begin(),
                                       leaves.end(),
                                       0.,
                                       [&](double sum, const Leaf &leaf) {
                                         return sum + leaf.deviations[m][i];
                                       }));
        return sizes;
      }

      bool
      needs_halving(const Leaf &leaf, const std::vector<double> &sizes) const
      {
        bool is_needed = leaf.is_unseen && leaf.share > least_unseen_share;
        for (std::size_t m = 0; m < terms.size(); ++m)
          is_needed |= leaf.errors[m] > tolerance * sizes[m];

        // Near the origin the resolution alone would never end the halving.
        constexpr double least_share = 1e-30;
        return is_needed && leaf.share > least_share &&
               resolution_of(leaf.corners) < coarsest_resolution;
      }

      const IntervalProgram &formula;
      const unsigned int     k;
      const bool             is_fine;
      LineCutter             cutter;
      const Sweep::Corners   root;

      /** The instructions whose integrals must converge, and their values. */
      std::vector<unsigned int>          terms;
      std::vector<std::array<double, 4>> at_corners;
    };

    /** The centroid of a @p piece of dimension @p k, weighted by its share. */
    Sweep::Point
    centroid_of(const FieldPiece &piece, const unsigned int k)
    {
      Sweep::Point centre = piece.corners[0];
      for (unsigned int i = 1; i <= k; ++i)
        centre =
          Sweep::along(centre, piece.corners[i], 1. / (i + 1), piece.share);
      return centre;
    }

    /** The centres of the many pieces of fine fields, with their weights. That
     * is exact for the mass, and their moments hardly matter. */
    class PieceCentres
    {
    public:
      void
      add(const FieldPiece &piece, const unsigned int k)
      {
        // A large piece has a centre in each of so many layers.
        const double n_layers = k < 3 ? 16. : 4.;

        const Sweep::Point centre = centroid_of(piece, k);
        std::uint64_t      key    = piece.key;
        for (unsigned int i = 0; i < k; ++i)
          key = scramble(key + std::uint64_t(n_layers * centre.barycentric[i]));

        const auto [entry, is_new] = numbers.try_emplace(key, points.size());
        if (is_new)
          return points.push_back(centre);
        Sweep::Point &known  = points[entry->second];
        const double  weight = known.weight + centre.weight;
        known = Sweep::along(known, centre, centre.weight / weight, weight);
      }

      std::vector<Sweep::Point> points;

    private:
      std::unordered_map<std::uint64_t, std::size_t> numbers;
    };

    /** Add a point without weight just inside each corner of a @p piece. */
    void
    add_outposts(const FieldPiece          &piece,
                 const unsigned int         k,
                 std::vector<Sweep::Point> &points)
    {
      // This share of the way to the centre clears the rounding of a border.
      constexpr double inset = 1e-6;

      const Sweep::Point centre = centroid_of(piece, k);
      for (unsigned int i = 0; i <= k; ++i)
        {
          Sweep::Point &point =
            points.emplace_back(Sweep::along(piece.corners[i], centre, inset));
          point.weight = point.reach = 0.;
          for (unsigned int j = 0; j <= k; ++j)
            point.reach =
              std::max(point.reach,
                       std::abs(centre.barycentric[j] - point.barycentric[j]));
        }
    }

    /** Add the rule of one @p piece of the @p simplex. */
    void
    add_piece(const IntervalProgram &formula,
              const Region          &simplex,
              FieldPiece             piece,
              Sweep                 &sum)
    {
      for (unsigned int i = 0; i <= simplex.n_edges && is_pulled_back(simplex);
           ++i)
        std::copy_n(&piece.corners[i].barycentric[1],
                    t_index - x_index,
                    &piece.corners[i].place[x_index]);
      for (const Leaf &leaf : Builder(formula,
                                      piece.corners,
                                      simplex.n_edges,
                                      formula.exhaustion.is_raised,
                                      sum.is_fine)
                                .build(formula.exhaustion))
        for (Sweep::Point point : leaf.rule.points)
          {
            point.weight *= piece.share;
            sum.points.push_back(point);
          }
    }
  } // namespace

  ResolvingRule::ResolvingRule(const IntervalProgram &formula,
                               const Region          &simplex,
                               const bool             is_fine)
  {
    if (simplex.n_edges == 0)
      {
        points.push_back({simplex.origin, {{1.}}, 1., 0.});
        return;
      }

    const QuietArithmetic quiet;
    // The search runs on a formula in which the time is fixed, and a curved
    // simplex is the reference one.
    std::optional<IntervalProgram> rewritten;
    if (formula.moves || is_pulled_back(simplex))
      {
        const ArrayProgram program = pulled_back(
          formula.moves ? at_one_time(formula.program, simplex.origin) :
                          formula.program,
          simplex);
        rewritten.emplace(
          std::vector{&program}, formula.name, formula.exhaustion.list);
      }

    // Beyond so many pieces a rule on each would be a waste, and their centres
    // serve instead.
    const unsigned int           k           = simplex.n_edges;
    const std::size_t            most_pieces = k == 2 ? 256 : 2048;
    std::vector<FieldPiece>      pieces;
    PieceCentres                 centres;
    std::function<void(Point &)> bend;
    if (simplex.bulges)
      bend = [&](Point &point) { push_forward(simplex, point); };
    for_each_field_piece(
      formula.program, simplex, bend, [&](const FieldPiece &piece) {
        if (pieces.size() < most_pieces)
          pieces.push_back(piece);
        else
          centres.add(piece, k);
      });

    for (const FieldPiece &piece : pieces)
      if (pieces.size() > 1 && centres.points.empty())
        add_outposts(piece, k, outposts);
    if (!centres.points.empty())
      add_outposts(FieldPiece::whole(simplex), k, outposts);

    // Where only fields break, the scheme's own rule is enough on each piece.
    Reading reading;
    if (pieces.size() > 1)
      formula.read(simplex, reading);
    const bool are_smooth =
      pieces.size() > 1 && k > 1 &&
      std::all_of(reading.breaks.begin(),
                  reading.breaks.end(),
                  [](const Break &b) { return b.is_border; });

    // So many pieces resolve any polynomial of the scheme by themselves.
    const std::size_t many_pieces = most_pieces / 8;
    Sweep             plain;
    plain.is_fine = is_fine && pieces.size() < many_pieces;
    if (rewritten && formula.exhaustion.is_raised)
      rewritten->exhaustion.raise();
    for (const FieldPiece &piece : pieces)
      if (!centres.points.empty())
        centres.add(piece, k);
      else if (!are_smooth)
        add_piece(rewritten ? *rewritten : formula, simplex, piece, plain);
      else if (k == 2)
        plain.add_few<2>(piece.corners, piece.share);
      else
        plain.add_few<3>(piece.corners, piece.share);
    if (rewritten && rewritten->exhaustion.is_raised)
      formula.exhaustion.raise();
    for (Point &centre : centres.points)
      centre.reach = std::pow(centre.weight, 1. / k);
    points = std::move(centres.points.empty() ? plain.points : centres.points);

    double total = 0.;
    for (const Point &point : points)
      total += point.weight;
    for (Point &point : points)
      {
        point.weight /= total;
        if (is_pulled_back(simplex))
          push_forward(simplex, point);
      }
  }

  std::vector<double>
  geometry_of(const Reading &reading)
  {
    std::vector<double> numbers;
    for (const Break &b : reading.breaks)
      numbers.insert(numbers.end(),
                     {double(b.instruction), b.range.lower, b.range.upper});
    return numbers;
  }
} // namespace DDG::internal
