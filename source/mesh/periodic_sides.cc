#include <ddg/mesh/periodicity.h>

#include <optional>

#include "face_pairs.h"
#include "segment_tree.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /** Edges by their vertex numbers, with the mesh on their left. */
    using Side = std::vector<Edge>;

    Side
    fine_edges(const Triangulation<2>       &triangulation,
               const std::set<unsigned int> &coarse_faces)
    {
      Side       side;
      const auto add = [&](const auto         &recurse,
                           const auto         &face,
                           const Tensor<1, 2> &along) -> void {
        if (face->has_children())
          for (unsigned int child = 0; child < face->n_children(); ++child)
            recurse(recurse, face->child(child), along);
        else
          {
            const unsigned int start =
              (face->vertex(1) - face->vertex(0)) * along > 0. ? 0 : 1;
            side.emplace_back(face->vertex_index(start),
                              face->vertex_index(1 - start));
          }
      };

      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f) &&
              coarse_faces.count(cell->face_index(f)) > 0)
            {
              const auto [start, end] = shape_of(cell).facets[f].vertices;
              add(add, cell->face(f), cell->vertex(end) - cell->vertex(start));
            }
      return side;
    }

    struct Motion
    {
      Point<2>
      operator()(const Point<2> &x) const
      {
        return turn == Turn(1.) ? x + (to - from) : to + turned(turn, x - from);
      }

      Point<2> from, to;
      Turn     turn;
    };

    /**
     * Two sides, and the rigid motion that pairs them.
     */
    class SidePair
    {
    public:
      SidePair(const std::vector<Point<2>> &vertices, Side first, Side second)
        : vertices(vertices)
        , first(std::move(first))
        , second(std::move(second))
      {
      }

      /**
       * An @p earlier pair's motion is preferred: at a vertex that they share,
       * two that differ by rounding could not both be exact.
       */
      void
      match(const std::vector<SidePair> &earlier)
      {
        AssertThrow(!first.empty() && first.size() == second.size(),
                    ExcInvalidInput("Two sides with ",
                                    first.size(),
                                    " and ",
                                    second.size(),
                                    " boundary faces cannot be periodic.",
                                    first.empty() ?
                                      "" :
                                      " The first is at " +
                                        to_string(segment(first[0]).at(0.)) +
                                        "."));

        for (const SidePair &other : earlier)
          if (!find_unmatched(other.motion))
            return;
        const auto unmatched = find_unmatched(fit_motion());
        AssertThrow(
          !unmatched,
          ExcInvalidInput("The periodic sides do not match: the face from ",
                          to_string(unmatched->start),
                          " to ",
                          to_string(unmatched->end),
                          " has no partner."));
      }

      /** Each vertex of the first side, and its image on the second. */
      std::vector<std::pair<unsigned int, unsigned int>>
      vertex_pairs() const
      {
        std::vector<std::pair<unsigned int, unsigned int>> pairs;
        for (std::size_t i = 0; i < first.size(); ++i)
          {
            pairs.emplace_back(first[i].first, partners[i].second);
            pairs.emplace_back(first[i].second, partners[i].first);
          }
        return pairs;
      }

      const std::vector<Point<2>> &vertices;
      Side                         first, second;
      /** `second`, in the order of `first`. */
      Side   partners;
      Motion motion;

    private:
      Segment
      segment(const Edge &edge) const
      {
        return {vertices[edge.first], vertices[edge.second]};
      }

      Motion
      fit_motion() const
      {
        // The sum of the edges, their centre and their length.
        const auto moments = [&](const Side &side) {
          const Point<2> &origin = vertices[side[0].first];
          Tensor<1, 2>    chord, offset;
          double          length = 0.;
          for (const Edge &edge : side)
            {
              const Segment s = segment(edge);
              chord += s.end - s.start;
              offset += s.start.distance(s.end) * (s.at(0.) - origin);
              length += s.start.distance(s.end);
            }
          return std::tuple(
            Segment{{}, Point<2>(chord)}, origin + offset / length, length);
        };
        const auto [first_chord, first_centre, length] = moments(first);
        const auto [second_chord, second_centre, second_length] =
          moments(second);

        const bool is_loop = std::min(first_chord.end.norm(),
                                      second_chord.end.norm()) < 1e-3 * length;
        Motion     fitted{first_centre,
                      second_centre,
                      is_loop ? Turn(1.) :
                                    turn_between(second_chord, first_chord)};

        // A vertex on both sides is the centre of a rotation, and must stay
        // put.
        std::set<unsigned int> ends;
        for (const Edge &edge : first)
          ends.insert({edge.first, edge.second});
        for (const Edge &edge : second)
          for (const unsigned int v : {edge.first, edge.second})
            if (ends.count(v) > 0 &&
                fitted(vertices[v]).distance(vertices[v]) < 1e-3 * length)
              fitted.from = fitted.to = vertices[v];
        return fitted;
      }

      std::optional<Segment>
      find_unmatched(const Motion &trial)
      {
        std::vector<Segment> segments;
        for (const Edge &edge : second)
          segments.push_back(segment(edge));
        const SegmentTree tree(segments, 0.1);

        motion = trial;
        partners.clear();
        for (const Edge &edge : first)
          {
            const Segment own = segment(edge),
                          image{trial(own.end), trial(own.start)};
            const auto near =
              tree.near(std::array<Point<2>, 1>{{image.at(0.)}});
            const auto found =
              std::find_if(near.begin(), near.end(), [&](const std::size_t i) {
                return segments[i].start.distance(image.start) +
                         segments[i].end.distance(image.end) <=
                       periodic_tolerance * own.start.distance(own.end);
              });
            if (found == near.end())
              return own;
            partners.push_back(second[*found]);
          }
        return std::nullopt;
      }
    };

    void
    snap_sides(Triangulation<2>            &triangulation,
               const std::vector<SidePair> &pairs)
    {
      std::vector<Point<2> *> vertices(triangulation.n_vertices());
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          vertices[cell->vertex_index(v)] = &cell->vertex(v);

      // A corner's position may be passed on from pair to pair.
      for (unsigned int sweep = 0; sweep < 3; ++sweep)
        for (const SidePair &pair : pairs)
          for (const auto &[vertex, image] : pair.vertex_pairs())
            *vertices[image] = pair.motion(*vertices[vertex]);
    }
  } // namespace

  std::set<unsigned int>
  boundary_faces(const Triangulation<2>             &triangulation,
                 const std::set<types::boundary_id> &ids)
  {
    std::set<unsigned int> faces;
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary() && ids.count(face->boundary_id()) > 0)
          faces.insert(face->index());
    return faces;
  }

  std::vector<double>
  make_sides_periodic(Triangulation<2>                 &triangulation,
                      const std::vector<PeriodicSides> &given)
  {
    if (given.empty())
      return {};
    check_can_be_made_periodic(triangulation);

    const std::vector<Point<2>> vertices = triangulation.get_vertices();
    std::vector<SidePair>       pairs;
    std::set<Edge>              taken;
    for (const PeriodicSides &sides : given)
      {
        SidePair pair(vertices,
                      fine_edges(triangulation, sides.first),
                      fine_edges(triangulation, sides.second));
        for (const Side *side : {&pair.first, &pair.second})
          for (const Edge &edge : *side)
            {
              const bool is_new = taken.insert(edge).second;
              AssertThrow(is_new,
                          ExcInvalidInput("The face from ",
                                          to_string(vertices[edge.first]),
                                          " to ",
                                          to_string(vertices[edge.second]),
                                          " is on two periodic sides."));
            }
        pair.match(pairs);
        pairs.push_back(std::move(pair));
      }

    flatten(triangulation);
    snap_sides(triangulation, pairs);

    std::map<Edge, std::pair<Triangulation<2>::cell_iterator, unsigned int>>
      owners;
    for (const auto &cell : triangulation.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f))
          owners[directed_edge(cell, f)] = {cell, f};

    std::vector<FacePair> faces;
    std::vector<double>   angles;
    for (const SidePair &pair : pairs)
      {
        angles.push_back(std::arg(pair.motion.turn));
        for (std::size_t i = 0; i < pair.first.size(); ++i)
          {
            const auto &a = owners.at(pair.first[i]),
                       &b = owners.at(pair.partners[i]);
            faces.push_back(
              make_face_pair(a.first, a.second, b.first, b.second));
          }
      }
    triangulation.add_periodicity(faces);
    return angles;
  }
} // namespace DDG
