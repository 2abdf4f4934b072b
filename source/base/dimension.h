#ifndef ddg_base_dimension_h
#define ddg_base_dimension_h

namespace DDG::internal
{
  /** The word that a message needs in one, two or three dimensions. */
  constexpr const char *
  in_dimension(const unsigned int dim,
               const char        *one,
               const char        *two,
               const char        *three)
  {
    return dim == 1 ? one : dim == 2 ? two : three;
  }

  constexpr const char *
  dimension_in_words(const unsigned int dim)
  {
    return in_dimension(dim, "one", "two", "three");
  }

  /** How many simplices a cube is cut into. */
  constexpr double
  simplices_in_cube(const unsigned int dim)
  {
    return dim == 3 ? 6. : dim;
  }
} // namespace DDG::internal

#endif
