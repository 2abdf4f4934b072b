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

  SharedOutlines
  join_outlines(const std::vector<SharedOutlines> &all,
                const std::set<unsigned int>      &materials)
  {
    const auto joined    = std::make_shared<Outlines>();
    joined->are_formulas = false;
    for (const unsigned int material : materials)
      {
        std::vector<const ArrayProgram *> parts;
        const IntervalProgram            *last = nullptr;
        for (const SharedOutlines &own : all)
          if (const IntervalProgram *program =
                own ? own->on(material) : nullptr;
              program != nullptr && program->breaks_in_space)
            parts.push_back(&(last = program)->program);
        if (last != nullptr)
          joined->pieces.push_back({std::make_shared<const IntervalProgram>(
                                      parts, last->name, last->exhaustion.list),
                                    {material}});
      }
    return joined->pieces.empty() ? nullptr : joined;
  }
} // namespace DDG::internal
