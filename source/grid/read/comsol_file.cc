#include "base/text.h"
#include "file_scanner.h"
#include "grid/curved_edges.h"

namespace DDG::internal
{
  namespace
  {
    /** The corners come first among an element's nodes, in deal.II's order. */
    struct ComsolElementType
    {
      unsigned int dim, n_corners;
    };

    /** A type's name ends with a 2 if its elements are of second order. */
    ComsolElementType
    comsol_element_type(const std::string &name)
    {
      static const std::map<std::string, ComsolElementType> known = {
        {"vtx", {0, 1}},
        {"edg", {1, 2}},
        {"tri", {2, 3}},
        {"quad", {2, 4}},
        {"tet", {3, 4}},
        {"pyr", {3, 5}},
        {"prism", {3, 6}},
        {"hex", {3, 8}}};
      const auto found = known.find(name.substr(0, name.find('2')));
      if (found == known.end())
        throw std::runtime_error("It has elements of the unknown type " +
                                 excerpt(name) + ".");
      return found->second;
    }

    /**
     * The nodes of a second-order element lie on a lattice. Those between the
     * corners follow them, ordered by z, then y, then x. This gives the number
     * among those of the node between two @p corners.
     */
    unsigned int
    comsol_node_between(const ComsolElementType  &type,
                        const MeshFile::NodePair &corners)
    {
      // As octal digits z, y and x. The sum of two is the place between them.
      std::vector<unsigned int> places = {
        00, 01, 010, 011, 0100, 0101, 0110, 0111};
      if (type.n_corners == type.dim + 1 || type.n_corners == 6)
        places = {00, 01, 010, 0100, 0101, 0110};

      std::set<unsigned int> between;
      for (unsigned int a = 0; a < type.n_corners; ++a)
        for (unsigned int b = 0; b < a; ++b)
          between.insert(places[a] + places[b]);
      return std::distance(
        between.begin(), between.find(places[corners[0]] + places[corners[1]]));
    }

    /** The same text, with blanks in place of its comments. */
    std::string
    without_comsol_comments(std::string text)
    {
      bool is_comment = false;
      for (char &c : text)
        {
          is_comment = c == '#' || (is_comment && c != '\n');
          c          = is_comment ? ' ' : c;
        }
      return text;
    }

    /**
     * Reads COMSOL's native text format, which is a list of objects. The first
     * must be a Mesh, and any Selections after it give names to its entities.
     *
     * The Mesh class has had four layouts. Versions 1 and 2 store each
     * element's place on the geometry, which is skipped. Version 4 does not.
     * Version 8 starts with a model of the geometry, and always counts its
     * nodes from zero.
     */
    class ComsolReader
    {
    public:
      explicit ComsolReader(const std::string &text)
        : text(text)
        , plain(without_comsol_comments(text))
        , scanner(plain, "the header")
      {
        if (!scanner.accept("0") || !scanner.accept("1"))
          throw std::runtime_error("It does not start with \"0 1\", as "
                                   "COMSOL's text files do.");
        std::vector<std::string> tags;
        for (unsigned int n = scanner.index(); tags.size() < n;)
          tags.push_back(read_word());
        for (unsigned int n = scanner.index(); n > 0; --n)
          read_word();

        if (const std::string kind = read_class(); kind != "Mesh")
          throw std::runtime_error("It holds an object of the class " +
                                   excerpt(kind) +
                                   ". In COMSOL, export the mesh itself.");
        read_mesh();
        for (std::size_t object = 1;
             object < tags.size() && !scanner.peek().empty();
             ++object)
          if (const std::string kind = read_class(); kind == "Selection")
            read_selection(tags[0]);
          else
            {
              if (kind == "Mesh")
                file.warnings.emplace_back(
                  "The file holds several meshes, and only the first is read. "
                  "In COMSOL, form a union of the parts.");
              break;
            }
        name_entities();
      }

      MeshFile file;

    private:
      struct Block
      {
        ComsolElementType              type;
        std::vector<MeshFile::Element> elements = {};

        /** The nodes that are no corners, for one element after the other. */
        std::vector<unsigned int> inner_nodes = {};

        /** One for each element, or none. */
        std::vector<double> entities = {};
      };

      /** Read a string without blanks. It is preceded by its length. */
      std::string
      read_word()
      {
        return scanner.index() == 0 ? "" : scanner.word();
      }

      /**
       * Read a string that may hold blanks and the mark of a comment, and so
       * must come from the original text.
       */
      std::string
      read_label()
      {
        const std::string_view count  = scanner.peek();
        const unsigned int     length = scanner.index();
        const std::size_t      first =
          std::min<std::size_t>(count.end() - plain.data() + 1, text.size());
        scanner.line();

        // The length may count characters, and so be less than the bytes.
        const std::string line =
          text.substr(first, text.find('\n', first) - first);
        return trim(line.substr(0, line.find('#', length)));
      }

      std::string
      read_class()
      {
        scanner.section = "the start of an object";
        scanner.numbers(3);
        return read_word();
      }

      /** Skip a count, and then as many lines. */
      void
      skip_rows()
      {
        for (unsigned int n = scanner.index(); n > 0; --n)
          {
            scanner.number();
            scanner.line();
          }
      }

      // The model's lists differ with the kind of geometry. So skip to the
      // comment that COMSOL writes after them, and read them only if it is
      // missing.
      void
      skip_geometric_model(const unsigned int space_dim)
      {
        scanner.section = "the geometric model";
        if (scanner.index() == 0)
          return;
        const std::size_t here = scanner.peek().data() - plain.data();
        if (const std::size_t mark =
              text.find("# number of mesh vertices", here);
            mark != std::string::npos)
          {
            while (!scanner.peek().empty() &&
                   scanner.peek().data() < &plain[text.rfind('\n', mark)])
              scanner.word();
            return;
          }

        scanner.numbers(scanner.index());
        if (const bool has_labeled_voids = scanner.index() != 0;
            has_labeled_voids)
          scanner.index();

        // The boundaries' domains, and the isolated entities of each dimension.
        for (unsigned int list = 0; list < space_dim; ++list)
          skip_rows();
      }

      void
      read_mesh()
      {
        const unsigned int version = scanner.index();
        if (version != 1 && version != 2 && version != 4 && version != 8)
          throw std::runtime_error(
            "It has version " + std::to_string(version) +
            " of COMSOL's Mesh class. Versions 1, 2, 4 and 8 can be read.");
        const unsigned int space_dim = scanner.index();
        if (space_dim < 1 || space_dim > 3)
          throw std::runtime_error("Its space has " +
                                   std::to_string(space_dim) +
                                   " dimensions, and not one, two or three.");
        if (version == 8)
          skip_geometric_model(space_dim);

        scanner.section               = "the list of vertices";
        const unsigned int n_nodes    = scanner.index(),
                           first_node = version == 8 ? 0 : scanner.index();
        while (file.nodes.size() < n_nodes)
          std::generate_n(file.nodes.emplace_back().begin(), space_dim, [&]() {
            return scanner.number();
          });

        file.dimension = std::min(space_dim, file.dimension);
        std::vector<Block> blocks;
        for (unsigned int n = scanner.index(); n > 0; --n)
          if (const Block &block =
                blocks.emplace_back(read_block(version, first_node));
              !block.elements.empty())
            file.dimension = std::max(file.dimension, block.type.dim);
        for (const Block &block : blocks)
          add(block);
      }

      /** Read the elements of one type, and the geometric entity of each. */
      Block
      read_block(const unsigned int version, const unsigned int first_node)
      {
        scanner.section              = "the list of element types";
        const std::string       name = read_word();
        const ComsolElementType type = comsol_element_type(name);

        scanner.section            = "the list of " + excerpt(name);
        const unsigned int n_nodes = scanner.index();
        if (n_nodes < type.n_corners)
          throw damage(scanner.section + " has too few nodes for each element");
        Block block = {type};
        for (unsigned int n = scanner.index(); n > 0; --n)
          {
            MeshFile::Element &corners = block.elements.emplace_back();
            for (unsigned int k = 0; k < n_nodes; ++k)
              if (const unsigned int node = scanner.index() - first_node;
                  node >= file.nodes.size())
                throw missing_node();
              else if (k < type.n_corners)
                corners.push_back(node);
              else
                block.inner_nodes.push_back(node);
          }

        if (version <= 2)
          {
            scanner.index();
            skip_rows();
          }
        const unsigned int n_entities = scanner.index();
        if (n_entities != 0 && n_entities != block.elements.size())
          throw damage(scanner.section +
                       " does not have one entity for each element");
        block.entities = scanner.numbers(n_entities);
        if (version <= 2)
          scanner.numbers(2 * std::size_t(scanner.index()));
        return block;
      }

      void
      add(const Block &block)
      {
        MeshFile::Layer *const layer = file.layer(block.type.dim);
        for (std::size_t e = 0; e < block.elements.size() && layer; ++e)
          {
            // The order of the corners decides that of a quadrilateral's
            // halves, to which checkpoints are tied.
            MeshFile::Element v = block.elements[e];
            if (file.dimension == 2 && v.size() == 4)
              {
                Corners<2> x;
                for (unsigned int k = 0; k < x.size(); ++k)
                  x[k] = resized<2>(as_point(file.nodes[v[k]]));
                if (volume(x) < 0.)
                  std::swap(v[1], v[2]);
              }

            const double entity =
              block.entities.empty() ? 0. : block.entities[e];
            layer->add(other_corner_order(v, block.type.dim),
                       entity < 0. ?
                         std::nullopt :
                         std::optional(as_index(entity, "the entity indices")));
          }
        if (layer == &file.cells && file.dimension > 1 &&
            !block.inner_nodes.empty())
          add_inner_nodes(block);
      }

      /** Note the bulges of a @p block of cells of second order. */
      void
      add_inner_nodes(const Block &block)
      {
        file.has_higher_order        = true;
        const auto &[dim, n_corners] = block.type;
        const std::size_t n = block.inner_nodes.size() / block.elements.size();

        MeshFile::Element own(n_corners);
        std::iota(own.begin(), own.end(), 0U);
        own = other_corner_order(own, dim);
        std::vector<unsigned int> by_edge;
        for (const auto &[a, b] : edges_of_element(dim, n_corners))
          if (by_edge.emplace_back(
                comsol_node_between(block.type, {{own[a], own[b]}})) >= n)
            throw damage("its elements of second order have too few nodes");

        for (std::size_t c = 0; c < block.elements.size(); ++c)
          add_bulges(file,
                     other_corner_order(block.elements[c], dim),
                     [&](const unsigned int e) {
                       return std::vector{
                         block.inner_nodes[c * n + by_edge[e]]};
                     });
      }

      void
      read_selection(const std::string &mesh_tag)
      {
        scanner.section = "a selection";
        scanner.index();
        const std::string      label = read_label(), tag = read_word();
        MeshFile::Layer *const layer = file.layer(scanner.index());
        for (unsigned int n = scanner.index(); n > 0; --n)
          if (const unsigned int entity = scanner.index();
              layer != nullptr && tag == mesh_tag && !label.empty())
            layer->later_names[label].insert(entity);
      }

      /** Give each entity the name under which COMSOL shows it. */
      void
      name_entities()
      {
        for (const MeshFile::Group &group : file.faces.groups)
          file.faces.later_names["Boundary " + std::to_string(group.number + 1)]
            .insert(group.number);
        for (const MeshFile::Group &group : file.cells.groups)
          file.cells.later_names["Domain " + std::to_string(group.number)]
            .insert(group.number);
        if (!file.faces.groups.empty())
          file.notes.emplace_back(
            "The file counts its boundaries from 0, and COMSOL shows them from "
            "1. So what COMSOL shows as boundary 1 is \"Boundary 1\" here, or "
            "the plain number 0.");
      }

      const std::string &text;
      const std::string  plain;
      FileScanner        scanner;
    };
  } // namespace

  MeshFile
  load_comsol_text(const std::string &text)
  {
    return ComsolReader(text).file;
  }
} // namespace DDG::internal
