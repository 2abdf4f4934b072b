#ifndef ddg_formula_field_pieces_h
#define ddg_formula_field_pieces_h

#include "simplex_sweep.h"

namespace DDG::internal
{
  /** A simplex within another, on which each field of a formula is smooth. */
  struct FieldPiece
  {
    static FieldPiece
    whole(const Region &simplex);

    Sweep::Corners corners;

    /** Of the whole simplex. */
    double share;

    /** The same for all that lie in the same piece of each field. */
    std::uint64_t key;
  };

  /**
   * Cut a @p simplex along the borders of the pieces of a formula's fields, and
   * @p visit each part. `bend(point)` puts a new corner on a
   * curved simplex.
   */
  void
  for_each_field_piece(const ArrayProgram &formula,
                       const Region       &simplex,
                       const std::function<void(ResolvingRule::Point &)> &bend,
                       const std::function<void(const FieldPiece &)> &visit);
} // namespace DDG::internal

#endif
