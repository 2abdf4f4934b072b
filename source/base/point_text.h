#ifndef ddg_base_point_text_h
#define ddg_base_point_text_h

#include <deal.II/base/point.h>

#include <sstream>

namespace DDG::internal
{
  inline std::string
  to_string(const dealii::Point<2> &point)
  {
    std::ostringstream text;
    text.precision(9);
    text << '(' << point[0] << ", " << point[1] << ')';
    return text.str();
  }
} // namespace DDG::internal

#endif
