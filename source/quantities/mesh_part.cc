#include "mesh_part.h"

#include "formula/line_cutter.h"
#include "grid/fine_rule.h"

namespace DDG::internal
{
  namespace
  {
    // So many pieces are evaluated at once. Their arrays fit into the cache.
    constexpr std::size_t pieces_per_block = 256;

    template <int k>
    SimplexPoint<k>
    as_simplex_point(const std::array<double, 4> &l)
    {
      SimplexPoint<k> point = {{}, 1.};
      std::copy_n(l.begin(), k + 1, point.barycentric);
      return point;
    }

    /** The nodes of the given rule, or of the fine_rule() if @p is_fine. A
     * function in C++ takes that, since nothing is known of where it jumps. */
    template <typename Node, int k>
    std::vector<Node>
    nodes_of_rule(SimplexRule<k> points, const bool is_fine)
    {
      if constexpr (k > 0)
        if (is_fine)
          points = fine_rule<k>();

      std::vector<Node> nodes(points.size());
      for (std::size_t q = 0; q < points.size(); ++q)
        {
          std::copy_n(points[q].barycentric, k + 1, nodes[q].l.begin());
          nodes[q].weight = points[q].weight;
        }
      return nodes;
    }

    /** Where a quadratic on a simplex of dimension @p k is highest, and its
     * value there. */
    template <int dim>
    std::pair<std::array<double, 4>, double>
    top_of(const Region::Quadratic &b, const unsigned int k)
    {
      // A face is a simplex whose last two corners are the same.
      Bernstein<double, dim> whole;
      for (unsigned int i = 0; i <= dim; ++i)
        whole.vertex[i] = b[std::min(i, k)][std::min(i, k)];
      for (unsigned int e = 0; e < n_edges<dim>; ++e)
        whole.edge[e] = b[std::min(edge_start(e), k)][std::min(edge_end(e), k)];

      std::pair<std::array<double, 4>, double> top = {{{1.}}, -infinity};
      for_each_candidate(whole, [&](const auto &point) {
        if (!(point.value > top.second))
          return;
        top = {{}, point.value};
        for (unsigned int i = 0; i <= dim; ++i)
          top.first[std::min(i, k)] += point.l[i];
      });
      return top;
    }
  } // namespace

  /** A search for the highest point of a piece, within a simplex that shrinks
   * around it. */
  template <int dim>
  struct MeshPart<dim>::Summit
  {
    /** On the piece, for a point @p l of that simplex. */
    Barycentric
    at(const Barycentric &l) const
    {
      Barycentric point = {};
      for (unsigned int i = 0; i < l.size(); ++i)
        point[i] = offset[i] + scale * l[i];
      return point;
    }

    Piece piece;

    /** The height that it expects, and where. */
    double      estimate;
    Barycentric top;

    Barycentric offset = {};
    double      scale  = 1.;
  };

  template <int dim>
  MeshPart<dim>::MeshPart(const SolutionView<dim>      &view,
                          const bool                    is_boundary,
                          const std::set<unsigned int> &ids)
    : view(view)
    , grid(*view.grid)
    , dimension(is_boundary ? dim - 1 : dim)
  {
    if (is_boundary)
      for (const auto &side : grid.boundary_faces)
        {
          if (ids.empty() || ids.count(grid.boundary_ids[side.boundary]) > 0)
            pieces.push_back({side.place, side.face});
        }
    else
      for (unsigned int place = 0; place < grid.simplices.size(); ++place)
        if (ids.empty() || ids.count(grid[place].material) > 0)
          pieces.push_back({place, 0});

    std::vector<Node> nodes;
    for (unsigned int i = 0; i <= dimension; ++i)
      for (unsigned int j = 0; j <= i; ++j)
        {
          Node &node = nodes.emplace_back();
          node.l[i] += 0.5;
          node.l[j] += 0.5;
        }
    lattice = tabulate(std::move(nodes));
  }

  template <int dim>
  unsigned int
  MeshPart<dim>::vertex_of(const unsigned int face,
                           const unsigned int corner) const
  {
    return dimension == dim ? corner : face_vertex<dim>(face, corner);
  }

  template <int dim>
  Coordinates<dim>
  MeshPart<dim>::on_reference(const unsigned int part,
                              const unsigned int face,
                              const Barycentric &l) const
  {
    double own[dim + 1] = {};
    for (unsigned int i = 0; i <= dimension; ++i)
      own[vertex_of(face, i)] = l[i];
    return grid.element.parts[part].position(own);
  }

  template <int dim>
  auto
  MeshPart<dim>::tabulate(std::vector<Node> nodes) const -> Table
  {
    Table table = {std::move(nodes), {}};
    for (unsigned int face = 0; face <= (dimension == dim ? 0 : dim); ++face)
      for (unsigned int part = 0; part < grid.element.parts.size(); ++part)
        for (const Node &node : table.nodes)
          table.points.push_back(grid.element.point_at(
            on_reference(part, face, node.l), node.weight));
    return table;
  }

  template <int dim>
  void
  MeshPart<dim>::add_sites(const Piece &piece,
                           const Table &table,
                           Sites<dim>  &sites) const
  {
    const std::size_t n     = table.nodes.size(),
                      first = (piece.face * grid.element.parts.size() +
                               grid[piece.place].part) *
                              n;
    for (std::size_t q = 0; q < n; ++q)
      sites.add(piece.place, table.points[first + q]);
  }

  template <int dim>
  double
  MeshPart<dim>::weight_of(const Piece &piece,
                           const Node  &node,
                           const bool   has_radius) const
  {
    const Simplex<dim> &simplex   = grid[piece.place];
    const bool          is_turned = has_radius && grid.is_axisymmetric;
    if (dimension < dim)
      {
        const Face<dim>             face  = simplex.face(piece.face);
        const SimplexPoint<dim - 1> point = as_simplex_point<dim - 1>(node.l);
        return node.weight * face.tangent_at(point).size() *
               (is_turned ? grid.density(face.at(point)) : 1.);
      }

    const SimplexPoint<dim> point = as_simplex_point<dim>(node.l);
    return node.weight * volume(simplex.corners) *
           (simplex.bulges ? stretch(simplex.patch(), point.barycentric) : 1.) *
           (is_turned ? grid.density(simplex.at(point.barycentric)) : 1.);
  }

  // A corner's coefficient is its value. That of an edge is twice the value at
  // its middle, less the mean of those at its ends.
  template <int dim>
  Region::Quadratic
  MeshPart<dim>::interpolant(const double *values) const
  {
    const auto at = [&](const unsigned int i, const unsigned int j) {
      return values[i * (i + 1) / 2 + j];
    };
    Region::Quadratic b = {};
    for (unsigned int i = 0; i <= dimension; ++i)
      for (unsigned int j = 0; j <= i; ++j)
        b[i][j] = b[j][i] = at(i, j) + (at(i, j) - 0.5 * (at(i, i) + at(j, j)));
    return b;
  }

  // The formula is read with its inputs, such as u, as quadratics on the piece.
  // So the breaks that the solution causes show as well as those in space.
  template <int dim>
  std::vector<std::optional<ResolvingRule>>
  MeshPart<dim>::resolving_rules(const Observable<dim> &f,
                                 const std::size_t      first,
                                 const std::size_t      n) const
  {
    std::vector<std::optional<ResolvingRule>> rules(n);
    if (!f.intervals || !f.intervals->has_breaks || dimension == 0)
      return rules;

    Sites<dim> sites(grid.element);
    for (std::size_t p = 0; p < n; ++p)
      add_sites(pieces[first + p], lattice, sites);
    const std::vector<std::vector<double>> inputs = f.inputs(view, sites);

    std::vector<Region::Quadratic> polynomials(inputs.size());
    Reading                        reading;
    for (std::size_t p = 0; p < n; ++p)
      {
        const auto [place, face]     = pieces[first + p];
        const Simplex<dim>  &simplex = grid[place];
        std::array<Place, 4> corners = {};
        Region::Bulges       bulges  = {};
        for (unsigned int i = 0; i <= dimension; ++i)
          {
            corners[i] =
              place_of(simplex.corners[vertex_of(face, i)], view.time);
            for (unsigned int j = 0; j < i && simplex.bulges; ++j)
              for (unsigned int d = 0; d < dim; ++d)
                bulges[d][edge_between<3>(i, j)] =
                  (*simplex.bulges)[edge_between<dim>(vertex_of(face, i),
                                                      vertex_of(face, j))][d];
          }
        for (std::size_t k = 0; k < inputs.size(); ++k)
          if (!inputs[k].empty())
            polynomials[k] = interpolant(&inputs[k][p * lattice.nodes.size()]);

        Region region = Region::simplex(corners.data(), dimension);
        region.inputs = polynomials.data();
        if (simplex.bulges)
          region.bulges = std::make_shared<const Region::Bulges>(bulges);
        f.intervals->read(region, reading);
        if (!reading.breaks.empty())
          rules[p].emplace(*f.intervals, region);
      }
    return rules;
  }

  template <int dim>
  std::array<double, 2>
  MeshPart<dim>::integrate(const Observable<dim> &f,
                           const bool             has_radius) const
  {
    const Table rule = tabulate(
      dimension == dim ?
        nodes_of_rule<Node, dim>(rule_for_products<dim>(grid.element.degree),
                                 !f.intervals) :
        nodes_of_rule<Node, dim - 1>(grid.element.face_rule, !f.intervals));

    Sites<dim>          sites(grid.element);
    std::vector<double> weights;
    long double         sum = 0., size = 0.;
    const auto          add_up = [&]() {
      const std::vector<double> values = f.values(view, sites);
      sum +=
        std::inner_product(weights.begin(), weights.end(), values.begin(), 0.);
      size += std::accumulate(weights.begin(), weights.end(), 0.);
      sites.clear();
      weights.clear();
    };

    for (std::size_t first = 0, last = 0; first < pieces.size(); first = last)
      {
        last = std::min(first + pieces_per_block, pieces.size());

        // A block ends with a whole cell.
        if (dimension == dim)
          last +=
            grid.cell_end(pieces[last - 1].place) - pieces[last - 1].place - 1;
        const auto rules = resolving_rules(f, first, last - first);

        // A cube's own rule is exact for its polynomials, and has far fewer
        // points than its parts.
        const auto n_smooth_parts = [&](const std::size_t p) -> std::size_t {
          const unsigned int place = pieces[first + p].place,
                             n     = grid.cell_end(place) - place;
          return dimension == dim && grid.element.is_cube() && f.intervals &&
                     place == grid.places[grid[place].index] &&
                     std::none_of(
                       &rules[p],
                       &rules[p] + n,
                       [](const auto &own) { return own.has_value(); }) ?
                   n :
                   0;
        };
        for (std::size_t p = 0; p < rules.size(); ++p)
          if (const Piece      &piece = pieces[first + p];
              const std::size_t n     = n_smooth_parts(p))
            {
                  const CellMap<dim> map = grid.map(grid[piece.place]);
                  for (const auto &point : grid.element.rule)
                {
                      sites.add(piece.place, point);
                      weights.push_back(grid[piece.place].cell_volume *
                                    point.weight *
                                    (has_radius ? grid.density(map, point.x) :
                                                      map.stretch(point.x)));
                }
              p += n - 1;
            }
          else if (rules[p])
            {
              for (const ResolvingRule::Point &point : rules[p]->points)
                {
                  sites.add(piece.place,
                            on_reference(grid[piece.place].part,
                                         piece.face,
                                         point.barycentric));
                  weights.push_back(weight_of(
                    piece, {point.barycentric, point.weight}, has_radius));
                }
              add_up();
            }
          else
            {
              add_sites(piece, rule, sites);
              for (const Node &node : rule.nodes)
                weights.push_back(weight_of(piece, node, has_radius));
            }
        add_up();
      }

    std::vector<double> none, sums = {double(sum), double(size)};
    grid.comm.reduce(none, sums);
    return {{sums[0], sums[1]}};
  }

  template <int dim>
  double
  MeshPart<dim>::mean(const Observable<dim> &f) const
  {
    std::array<double, 2> sums = integrate(f, true);
    if (!(sums[1] > 0.))
      sums = integrate(f, false);
    return sums[0] / sums[1];
  }

  template <int dim>
  auto
  MeshPart<dim>::highest_pieces(const Observable<dim> &f,
                                const double           sign,
                                double &highest) const -> std::vector<Summit>
  {
    // Around one vertex of a mesh, only a few pieces reach as high as it.
    constexpr std::size_t n_summits = 8;

    std::vector<Summit> summits;
    const auto          offer = [&](const Summit &summit) {
      summits.insert(std::find_if(summits.begin(),
                                  summits.end(),
                                  [&](const Summit &other) {
                                    return other.estimate < summit.estimate;
                                  }),
                     summit);
      summits.resize(std::min(summits.size(), n_summits));
    };
    const auto values_at = [&](const Sites<dim> &sites) {
      std::vector<double> values = f.values(view, sites);
      for (double &value : values)
        {
          value *= sign;
          highest = value > highest || std::isnan(value) ? value : highest;
        }
      return values;
    };

    for (std::size_t first = 0; first < pieces.size();
         first += pieces_per_block)
      {
        const std::size_t n = std::min(pieces_per_block, pieces.size() - first);
        Sites<dim>        sites(grid.element);
        for (std::size_t p = 0; p < n; ++p)
          add_sites(pieces[first + p], lattice, sites);
        const std::vector<double> values = values_at(sites);
        for (std::size_t p = 0; p < n; ++p)
          {
            const Region::Quadratic b =
              interpolant(&values[p * lattice.nodes.size()]);

            // A quadratic lies below its largest Bernstein coefficient, which
            // rules most pieces out cheaply.
            double bound = -infinity;
            for (unsigned int i = 0; i <= dimension; ++i)
              bound = std::max(
                bound, *std::max_element(b[i].begin(), b[i].begin() + i + 1));
            if (summits.size() < n_summits || bound > summits.back().estimate)
              {
                const auto [top, estimate] = top_of<dim>(b, dimension);
                offer({pieces[first + p], estimate, top});
              }
          }

        // Only the position can make a peak that is narrower than a cell.
        const auto rules = resolving_rules(
          f, first, f.intervals && f.intervals->breaks_in_space ? n : 0);
        for (std::size_t p = 0; p < rules.size(); ++p)
          if (const Piece &piece = pieces[first + p]; rules[p])
            {
              std::vector<ResolvingRule::Point> points = rules[p]->points;
              points.insert(points.end(),
                            rules[p]->outposts.begin(),
                            rules[p]->outposts.end());
              sites.clear();
              for (const ResolvingRule::Point &point : points)
                sites.add(piece.place,
                          on_reference(grid[piece.place].part,
                                       piece.face,
                                       point.barycentric));
              const std::vector<double> own = values_at(sites);
              const std::size_t         q =
                std::max_element(own.begin(), own.end()) - own.begin();
              offer({piece, own[q], points[q].barycentric});
            }
      }
    return summits;
  }

  // Each round shrinks a simplex around the highest point so far, and tries the
  // top of the quadratic through the values on it. That is the answer at once
  // if the function is such a quadratic.
  template <int dim>
  double
  MeshPart<dim>::extremum(const Observable<dim> &f, const double sign) const
  {
    // So many halvings leave a millionth of a cell.
    constexpr unsigned int most_rounds = 20;

    double                    highest = -infinity;
    const std::vector<Summit> summits = highest_pieces(f, sign, highest);
    const auto                heights = [&](const Piece                    &piece,
                             const std::vector<Barycentric> &points) {
      Sites<dim> sites(grid.element);
      for (const Barycentric &l : points)
        sites.add(piece.place,
                  on_reference(grid[piece.place].part, piece.face, l));
      std::vector<double> values = f.values(view, sites);
      for (double &value : values)
        value *= sign;
      return values;
    };

    // A formula that is just an unknown needs no search on quadratic elements.
    const bool is_quadratic = grid.element.is_quadratic() && f.intervals &&
                              f.intervals->program.instructions.size() == 1 &&
                              f.intervals->program.instructions[0].constant <
                                double(view.unknowns.size());
    for (Summit summit : summits)
      {
        Barycentric best   = summit.top;
        double      height = heights(summit.piece, {best})[0];
        for (unsigned int round = 0; round < most_rounds && !is_quadratic;
             ++round)
          {
            std::vector<Barycentric> points;
            for (const Node &node : lattice.nodes)
              points.push_back(summit.at(node.l));
            std::vector<double> values = heights(summit.piece, points);
            points.push_back(summit.at(
              top_of<dim>(interpolant(values.data()), dimension).first));
            values.push_back(heights(summit.piece, {points.back()})[0]);

            const auto [least, most] =
              std::minmax_element(values.begin(), values.end());
            if (*most > height)
              std::tie(best, height) =
                std::pair(points[most - values.begin()], *most);

            // Give up a summit that could not win by rising as much again.
            if (height + (height - *least) <= highest)
              break;
            summit.offset = between(summit.offset, best, 0.5);
            summit.scale *= 0.5;
          }
        highest = height > highest ? height : highest;
      }
    return grid.comm.any(std::isnan(highest)) ? NAN :
                                                sign * grid.comm.max(highest);
  }

  template class MeshPart<1>;
  template class MeshPart<2>;
  template class MeshPart<3>;
} // namespace DDG::internal
