#include "mesh_file.h"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "base/decode_text.h"
#include "base/text.h"

namespace DDG::internal
{
  namespace
  {
    std::string
    read_mesh_bytes(const std::filesystem::path &path)
    {
      namespace fs                        = std::filesystem;
      constexpr std::uintmax_t most_bytes = std::uintmax_t(4) << 30;

      // Opening a pipe would wait for a writer.
      std::error_code error;
      if (fs::exists(path, error) && !fs::is_regular_file(path, error))
        throw std::runtime_error("It is not a file.");
      std::ifstream stream(path, std::ios::binary);
      if (!stream)
        throw std::runtime_error(std::string(std::strerror(errno)) + ".");
      if (fs::file_size(path) > most_bytes)
        throw std::runtime_error("It is larger than the limit of 4 GiB. Save a "
                                 "coarser mesh, and refine that.");
      return {std::istreambuf_iterator<char>(stream), {}};
    }

    // Gmsh accepts no $Comments before its header, and obeys the section marks
    // within them. So it is given the text without any.
    void
    erase_gmsh_comments(std::string &text)
    {
      const std::string start = "$Comments", end = "$EndComments";
      for (std::size_t at = text.find(start); at != std::string::npos;
           at             = text.find(start, at))
        if (at > 0 && text[at - 1] != '\n')
          ++at;
        else if (const std::size_t last = text.find(end, at);
                 last != std::string::npos)
          text.erase(at,
                     text.find_first_not_of(" \t\r\n", last + end.size()) - at);
        else if (at == 0)
          throw std::runtime_error("Its $Comments have no $EndComments.");
        else
          return;
    }
  } // namespace

  unsigned int
  MeshFile::Layer::add(const Element                    &element,
                       const std::optional<unsigned int> number)
  {
    if (number)
      group(*number).members.push_back(elements.size());
    elements.push_back(element);
    return elements.size() - 1;
  }

  MeshFile::Group &
  MeshFile::Layer::group(const unsigned int number)
  {
    const auto place = std::partition_point(
      groups.begin(), groups.end(), [&](const Group &other) {
        return other.number < number;
      });
    return place != groups.end() && place->number == number ?
             *place :
             *groups.insert(place, {number, "", {}});
  }

  MeshFile::Element
  other_corner_order(MeshFile::Element v, const unsigned int dim)
  {
    const bool is_hexahedron = v.size() == 8;
    if (is_hexahedron || v.size() == dim + 2)
      std::swap(v[2], v[3]);
    if (is_hexahedron)
      std::swap(v[6], v[7]);
    return v;
  }

  MeshFile
  load_mesh_file(const std::string &file_name, const Sandbox &sandbox)
  {
    std::string text = decode_text(read_mesh_bytes(file_name));
    text.erase(0, text.find_first_not_of(" \t\n"));
    const auto starts_with = [&](const std::string &start) {
      return text.compare(0, start.size(), start) == 0;
    };

    if (starts_with("$"))
      erase_gmsh_comments(text);

    // Gmsh runs a file without this header as a script.
    if (starts_with("$MeshFormat"))
      return load_gmsh_text(text, sandbox);
    if (lower_case(text.substr(0, 5)) == "# vtk")
      return load_legacy_vtk_text(text, sandbox);
    if (starts_with("<") && text.find("<VTKFile") != std::string::npos)
      return load_vtu_text(text, sandbox);

    const std::string extension =
      lower_case(std::filesystem::path(file_name).extension().string());
    if (extension == ".mphtxt" || starts_with("# Created by COMSOL"))
      return load_comsol_text(text);
    if (extension == ".vtk")
      throw std::runtime_error("It does not start with \"# vtk DataFile\".");
    if (extension == ".vtu")
      throw std::runtime_error("It is not XML with an element VTKFile.");
    if (extension == ".mphbin" || extension == ".mph")
      throw std::runtime_error("COMSOL's binary files cannot be read. Export "
                               "the mesh as text, in a .mphtxt file.");
    if (extension != ".msh" && extension != ".geo" && !starts_with("$"))
      throw std::runtime_error(
        "Its format is not known: it has neither $MeshFormat nor the header of "
        "VTK or COMSOL. Convert it to a .msh, .vtk, .vtu or .mphtxt file.");
    throw std::runtime_error(
      "It does not start with $MeshFormat. Save the mesh from Gmsh in format "
      "2.2 or 4.1, or give a .vtk, .vtu or .mphtxt file.");
  }
} // namespace DDG::internal
