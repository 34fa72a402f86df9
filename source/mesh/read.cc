#include "tawara/mesh/read.h"

#include "mesh/readers.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

struct Format {
  std::string_view extension, name;
  Mesh (*read)(const std::filesystem::path &);
  bool is_raw = false; ///< Whether the reader leaves the cells of every dimension together, and their tags in arrays.
};

constexpr std::array formats{
    Format{".msh", "Gmsh", read_gmsh},
    Format{".vtu", "VTK", read_vtk_xml, true},
    Format{".pvtu", "VTK", read_vtk_pieces, true},
    Format{".vtp", "VTK", read_vtk_xml, true},
    Format{".vtk", "legacy VTK", read_vtk_legacy, true},
};

} // namespace

Mesh read(const std::filesystem::path &file, const TagArrays &arrays) {
  const std::string extension = text::lower(file.extension().string());
  std::string known;
  for (const Format &format : formats) {
    if (format.extension == extension) {
      Mesh mesh = format.read(file);
      (format.is_raw ? tag_raw_mesh : tag_from_arrays)(mesh, arrays, file.string());
      return mesh;
    }
    known += fmt::format("{}{} ({})", known.empty() ? "" : ", ", format.extension, format.name);
  }
  throw InputError("{}: the extension \"{}\" is not that of a known mesh format: {}.", file.string(), extension, known);
}

} // namespace tawara::mesh
