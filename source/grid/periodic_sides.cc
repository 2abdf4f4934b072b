#include <ddg/mesh/periodicity.h>

#include "face_pairs.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /** Faces by their vertex numbers, each as its cell lists them. */
    template <int dim>
    using Side = std::vector<FaceVertices<dim>>;

    /** The active boundary faces that descend from some @p coarse_faces. */
    template <int dim>
    Side<dim>
    fine_faces(const Triangulation<dim>     &triangulation,
               const std::set<unsigned int> &coarse_faces)
    {
      std::set<unsigned int> fine;
      const auto add = [&](const auto &recurse, const auto &face) -> void {
        fine.insert(face->index());
        for (unsigned int child = 0;
             face->has_children() && child < face->n_children();
             ++child)
          recurse(recurse, face->child(child));
      };
      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        for (const unsigned int f : cell->face_indices())
          if (coarse_faces.count(cell->face_index(f)) > 0)
            add(add, cell->face(f));

      Side<dim> side;
      for (const CellFace<dim> &face : BoundaryIndex<dim>(triangulation).all)
        if (fine.count(face.index()) > 0)
          side.push_back(face.vertices());
      return side;
    }

    /**
     * A translation that takes `from` to `to`, and perhaps a rotation about
     * that.
     */
    template <int dim>
    struct Motion
    {
      Point<dim>
      operator()(const Point<dim> &x) const
      {
        return rotation ? to + *rotation * (x - from) : x + (to - from);
      }

      double
      angle() const
      {
        return rotation ?
                 std::atan2((*rotation)[dim - 1][0], (*rotation)[0][0]) :
                 0.;
      }

      Point<dim>                    from, to;
      std::optional<Tensor<2, dim>> rotation;
    };

    /** Two sides, and the rigid motion that pairs them. */
    template <int dim>
    class SidePair
    {
    public:
      SidePair(const std::vector<Point<dim>> &vertices,
               Side<dim>                      first,
               Side<dim>                      second)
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
                                        to_string(geometry(first[0]).centre()) +
                                        "."));

        std::vector<Face<dim>> targets;
        for (const auto &face : second)
          targets.push_back(geometry(face));
        const FaceMatcher<dim> matcher(std::move(targets));

        for (const SidePair &other : earlier)
          if (!find_unmatched(matcher, other.motion))
            return;
        const auto unmatched = find_unmatched(matcher, fit_motion());
        AssertThrow(
          !unmatched,
          ExcInvalidInput("The periodic sides do not match: the face ",
                          to_string(*unmatched),
                          " has no partner.",
                          dim < 3 ? "" :
                                    " In three dimensions sides are paired by "
                                    "a translation, and not by a rotation."));
      }

      const std::vector<Point<dim>> &vertices;
      Side<dim>                      first, second;

      /** The images on the second side of the vertices of `first`. */
      Side<dim>   partners;
      Motion<dim> motion;

    private:
      Face<dim>
      geometry(const FaceVertices<dim> &face) const
      {
        return Face<dim>(positions_of(vertices, face));
      }

      struct Moments
      {
        /** In the plane, the sum of the edges. */
        Face<dim>  chord;
        Point<dim> centre;
        double     size = 0.;
      };

      /**
       * A side's size, its centre of mass and its chord. The sums are taken
       * from one of its vertices, to keep their digits far from the origin.
       */
      Moments
      moments_of(const Side<dim> &side) const
      {
        const Point<dim> &origin = vertices[side[0][0]];
        Moments           moments;
        Tensor<1, dim>    offset;
        for (const auto &numbers : side)
          {
            const Face<dim> face = geometry(numbers);
            moments.chord.corners.back() +=
              face.corners.back() - face.corners[0];
            offset += face.size() * (face.centre() - origin);
            moments.size += face.size();
          }
        moments.centre = origin + offset / moments.size;
        return moments;
      }

      /**
       * The motion that takes the first side's centre to the second's, and in
       * the plane also its chord. A closed loop has no chord, and is only
       * shifted.
       */
      Motion<dim>
      fit_motion() const
      {
        // Points closer than this share of the side's length count as one. It
        // only guides the fit, which find_unmatched() then checks strictly.
        constexpr double same_place = 1e-3;

        const Moments from = moments_of(first), to = moments_of(second);
        const double  slack =
          same_place * std::pow(from.size, 1. / std::max(dim - 1, 1));
        const bool is_loop =
          std::min(from.chord.diameter(), to.chord.diameter()) < slack;
        Motion<dim> fitted{from.centre,
                           to.centre,
                           is_loop ? std::nullopt :
                                     rotation_between(to.chord, from.chord)};
        if (!fitted.rotation)
          return fitted;

        // A vertex on both sides is the centre of a rotation, and must stay
        // put.
        std::set<unsigned int> ends;
        for (const auto &face : first)
          ends.insert(face.begin(), face.end());
        for (const auto &face : second)
          for (const unsigned int v : face)
            if (ends.count(v) > 0 &&
                fitted(vertices[v]).distance(vertices[v]) < slack)
              fitted.from = fitted.to = vertices[v];
        return fitted;
      }

      /**
       * Adopt a @p trial motion, and fill in the `partners`. Returns the first
       * face that has none.
       */
      std::optional<Face<dim>>
      find_unmatched(const FaceMatcher<dim> &matcher, const Motion<dim> &trial)
      {
        motion = trial;
        partners.clear();
        for (const auto &face : first)
          {
            Face<dim> image = geometry(face);
            for (Point<dim> &x : image.corners)
              x = trial(x);
            const auto found = matcher.find(image);
            if (!found)
              return geometry(face);

            FaceVertices<dim> &partner = partners.emplace_back();
            for (unsigned int k = 0; k < dim; ++k)
              partner[k] = second[found->face][found->corners[k]];
          }
        return std::nullopt;
      }
    };

    /**
     * Move the vertices of each second side onto the exact images of the
     * first's.
     */
    template <int dim>
    void
    snap_sides(const BoundaryIndex<dim>         &boundary,
               const std::vector<SidePair<dim>> &pairs)
    {
      std::map<unsigned int, Point<dim> *> vertices;
      for (const CellFace<dim> &face : boundary.all)
        for (unsigned int k = 0; k < dim; ++k)
          vertices[face.vertices()[k]] = &face.corner(k);

      // A corner's position may be passed on from pair to pair.
      for (unsigned int sweep = 0; sweep <= dim; ++sweep)
        for (const SidePair<dim> &pair : pairs)
          for (std::size_t i = 0; i < pair.first.size(); ++i)
            for (unsigned int k = 0; k < dim; ++k)
              *vertices.at(pair.partners[i][k]) =
                pair.motion(*vertices.at(pair.first[i][k]));
    }

    template <int dim>
    std::set<unsigned int>
    coarse_faces_with(const Triangulation<dim>           &triangulation,
                      const std::set<types::boundary_id> &ids)
    {
      std::set<unsigned int> faces;
      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary() && ids.count(face->boundary_id()) > 0)
            faces.insert(face->index());
      return faces;
    }

    template <int dim>
    std::vector<double>
    pair_given_sides(Triangulation<dim>               &triangulation,
                     const std::vector<PeriodicSides> &given)
    {
      if (given.empty())
        return {};
      check_can_be_made_periodic(triangulation);

      const std::vector<Point<dim>> vertices = triangulation.get_vertices();
      std::vector<SidePair<dim>>    pairs;
      std::set<FaceVertices<dim>>   taken;
      for (const PeriodicSides &sides : given)
        {
          SidePair<dim> pair(vertices,
                             fine_faces(triangulation, sides.first),
                             fine_faces(triangulation, sides.second));
          for (const Side<dim> *side : {&pair.first, &pair.second})
            for (const FaceVertices<dim> &face : *side)
              {
                const bool is_new = taken.insert(face).second;
                AssertThrow(is_new,
                            ExcInvalidInput("The face ",
                                            to_string(Face<dim>{
                                              positions_of(vertices, face)}),
                                            " is on two periodic sides."));
              }
          pair.match(pairs);
          pairs.push_back(std::move(pair));
        }

      flatten(triangulation);
      const BoundaryIndex<dim> boundary(triangulation);
      snap_sides(boundary, pairs);

      std::vector<FacePair<dim>> faces;
      std::vector<double>        angles;
      for (const SidePair<dim> &pair : pairs)
        {
          angles.push_back(pair.motion.angle());
          for (std::size_t i = 0; i < pair.first.size(); ++i)
            faces.push_back(
              make_face_pair(boundary.by_key.at(face_key(pair.first[i])),
                             boundary.by_key.at(face_key(pair.partners[i]))));
        }
      triangulation.add_periodicity(faces);
      return angles;
    }
  } // namespace

  std::set<unsigned int>
  boundary_faces(const Triangulation<1>             &triangulation,
                 const std::set<types::boundary_id> &ids)
  {
    return coarse_faces_with(triangulation, ids);
  }

  std::set<unsigned int>
  boundary_faces(const Triangulation<2>             &triangulation,
                 const std::set<types::boundary_id> &ids)
  {
    return coarse_faces_with(triangulation, ids);
  }

  std::set<unsigned int>
  boundary_faces(const Triangulation<3>             &triangulation,
                 const std::set<types::boundary_id> &ids)
  {
    return coarse_faces_with(triangulation, ids);
  }

  std::vector<double>
  make_sides_periodic(Triangulation<1>                 &triangulation,
                      const std::vector<PeriodicSides> &pairs)
  {
    return pair_given_sides(triangulation, pairs);
  }

  std::vector<double>
  make_sides_periodic(Triangulation<2>                 &triangulation,
                      const std::vector<PeriodicSides> &pairs)
  {
    return pair_given_sides(triangulation, pairs);
  }

  std::vector<double>
  make_sides_periodic(Triangulation<3>                 &triangulation,
                      const std::vector<PeriodicSides> &pairs)
  {
    return pair_given_sides(triangulation, pairs);
  }
} // namespace DDG
