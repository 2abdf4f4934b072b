#include "field_pieces.h"

#include "base/scramble.h"
#include "convex_part.h"

namespace DDG::internal
{
  namespace
  {

    /**
     * Cuts a simplex by the planes that the fields name, one field after the
     * other, until each part lies in one piece of every field.
     */
    struct PieceCutter
    {
      /** The fields before number @p first are smooth on the @p part, and have
       * made the @p key. */
      void
      follow_fields(const ConvexPart  &part,
                    std::uint64_t      key,
                    const std::size_t  first,
                    const unsigned int depth) const
      {
        for (std::size_t f = first; f < fields.size(); ++f)
          {
            const auto [number, cut] =
              fields[f]->piece_of(part.positions.data(), part.positions.size());
            if (cut && depth < ConvexPart::most_cuts)
              {
                for (const ConvexPart &half : part.split(*cut))
                  follow_fields(half, key, f, depth + 1);
                return;
              }
            key = scramble(key + number);
          }
        if (depth == 0)
          return visit(whole);
        part.for_each_simplex(
          [&](const Sweep::Corners &corners, const double share) {
            visit({corners, share, key});
          });
      }

      /** The same for a segment, or a curved simplex. */
      void
      follow_fields(FieldPiece         part,
                    const std::size_t  first,
                    const unsigned int depth) const
      {
        std::array<Position, 4> corners = {};
        std::transform(part.corners.begin(),
                       part.corners.end(),
                       corners.begin(),
                       position_of);
        for (std::size_t f = first; f < fields.size(); ++f)
          {
            const auto [number, cut] =
              fields[f]->piece_of(corners.data(), k + 1);
            if (cut && depth < ConvexPart::most_cuts &&
                part.share > least_share)
              {
                std::array<double, 4> distances = {};
                for (unsigned int i = 0; i <= k; ++i)
                  distances[i] = cut->distance(corners[i]);
                return follow_plane(part, distances, f, depth + 1);
              }
            part.key = scramble(part.key + number);
          }
        visit(part);
      }

      /**
       * Cut a @p part along a plane, given its corners' @p distances from that.
       * The edge between the farthest corners on either side is split where it
       * crosses, until no part has corners on both sides.
       */
      void
      follow_plane(const FieldPiece            &part,
                   const std::array<double, 4> &distances,
                   const std::size_t            field,
                   const unsigned int           depth) const
      {
        const auto [least, most] =
          std::minmax_element(distances.begin(), distances.end());
        if (!(*least < 0. && *most > 0.))
          return follow_fields(part, field, depth);

        const unsigned int i       = least - distances.begin(),
                           j       = most - distances.begin();
        const double         share = *least / (*least - *most);
        ResolvingRule::Point crossing =
          Sweep::along(part.corners[i], part.corners[j], share);
        if (bend)
          bend(crossing);
        for (const unsigned int moved : {j, i})
          {
            FieldPiece            half = part;
            std::array<double, 4> own  = distances;
            half.corners[moved]        = crossing;
            half.share *= moved == j ? share : 1. - share;
            own[moved] = 0.;
            follow_plane(half, own, field, depth);
          }
      }

      const FieldPiece   whole;
      const unsigned int k;

      /** A smaller part is taken as it is. */
      const double                                       least_share;
      const std::function<void(ResolvingRule::Point &)> &bend;
      const std::function<void(const FieldPiece &)>     &visit;
      std::vector<std::shared_ptr<const Piecewise>>      fields = {};
    };
  } // namespace

  void
  for_each_field_piece(const ArrayProgram &formula,
                       const Region       &simplex,
                       const std::function<void(ResolvingRule::Point &)> &bend,
                       const std::function<void(const FieldPiece &)>     &visit)
  {
    // On a straight simplex only slivers of rounding are left uncut. On a
    // curved one each cut only comes nearer to a border, so the cuts must end
    // sooner.
    constexpr double least_straight_share = 1e-13, least_curved_share = 1e-4;
    PieceCutter      cutter = {FieldPiece::whole(simplex),
                               simplex.n_edges,
                          bend ? least_curved_share : least_straight_share,
                               bend,
                               visit};
    // A field's last argument is the number of its state. The borders of the
    // states on both sides of that count.
    for (unsigned int i = 0; i < formula.instructions.size(); ++i)
      if (const auto &field = formula.instructions[i].field)
        for (const std::size_t state : field->states_around(formula.value_at(
               simplex.origin, formula.first_of(i - 1), i - 1)))
          if (const auto data = field->state(state);
              std::count(cutter.fields.begin(), cutter.fields.end(), data) == 0)
            cutter.fields.push_back(data);

    if (bend || cutter.k < 2 || cutter.fields.empty())
      cutter.follow_fields(cutter.whole, 0, 0);
    else
      cutter.follow_fields(ConvexPart(cutter.whole.corners, cutter.k), 0, 0, 0);
  }

  FieldPiece
  FieldPiece::whole(const Region &simplex)
  {
    FieldPiece piece = {{}, 1., 0};
    for (unsigned int i = 0; i <= simplex.n_edges; ++i)
      {
        piece.corners[i].place = i == 0 ? simplex.origin : simplex.ends[i - 1];
        piece.corners[i].barycentric[i] = 1.;
      }
    return piece;
  }
} // namespace DDG::internal
