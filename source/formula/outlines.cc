#include "outlines.h"

namespace DDG::internal
{
  void
  Outlines::add(const std::string             &name,
                const std::vector<Expression> &components,
                const std::set<unsigned int>  &materials)
  {
    std::vector<const ArrayProgram *> parts;
    parts.reserve(components.size());
    for (const Expression &component : components)
      parts.push_back(&component.program);
    pieces.push_back({std::make_shared<const IntervalProgram>(
                        parts, name, parts[0]->fractional_condition->list),
                      materials});
  }

  const IntervalProgram *
  Outlines::on(const unsigned int material) const
  {
    for (const Piece &piece : pieces)
      if (piece.materials.empty() || piece.materials.count(material) > 0)
        return piece.program.get();
    return nullptr;
  }

  bool
  Outlines::any(const bool IntervalProgram::*property) const
  {
    return std::any_of(pieces.begin(), pieces.end(), [&](const Piece &piece) {
      return (*piece.program).*property;
    });
  }

  SharedOutlines
  outlines_of(const std::string             &name,
              const std::vector<Expression> &components)
  {
    const auto outlines = std::make_shared<Outlines>();
    outlines->add(name, components);
    return outlines;
  }
} // namespace DDG::internal
