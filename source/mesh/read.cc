#include "tawara/mesh/read.h"

#include "mesh/readers.h"
#include "mesh/text_input.h"
#include "tawara/base/error.h"
#include "tawara/base/resources.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

struct Format {
  std::string_view extension, name;
  Mesh (*read)(const std::filesystem::path &);
  bool is_raw = false; ///< Whether the reader leaves the cells of every dimension together, and their tags in arrays.
};

constexpr std::array formats{
    Format{".vtu", "VTK", read_vtk_xml, true}, Format{".pvtu", "VTK", read_vtk_pieces, true},
    Format{".vtp", "VTK", read_vtk_xml, true}, Format{".vtk", "legacy VTK", read_vtk_legacy, true},
    Format{".msh", "Gmsh", read_msh},          Format{".elem", "openCARP", read_carp},
    Format{".pts", "openCARP", read_carp},     Format{".lon", "openCARP", read_carp},
    Format{".mesh", "Medit", read_medit},      Format{".meshb", "Medit", read_medit},
    Format{".ele", "TetGen", read_tetgen},     Format{".node", "TetGen", read_tetgen},
    Format{".face", "TetGen", read_tetgen},    Format{".edge", "TetGen", read_tetgen},
    Format{".vol", "Netgen", read_netgen},     Format{".obj", "Wavefront", read_obj},
    Format{".stl", "STL", read_stl},           Format{".xdmf", "XDMF", read_xdmf, true},
    Format{".xmf", "XDMF", read_xdmf, true},
};

} // namespace

Mesh read(const std::filesystem::path &file, const TagArrays &arrays) {
  const std::string extension = text::lower(file.extension().string());
  std::string known;
  for (const Format &format : formats) {
    if (format.extension == extension) {
      resources::require_plain_file(file, HUGE_VAL);
      Mesh mesh = format.read(file);
      (format.is_raw ? tag_raw_mesh : tag_from_arrays)(mesh, arrays, file.string());
      return mesh;
    }
    known += fmt::format("{}{} ({})", known.empty() ? "" : ", ", format.extension, format.name);
  }
  // openCARP, TetGen and CEPS name a mesh without its extension.
  for (const char *suffix : {".elem", ".mesh", ".ele", ".pvtu", ".vtk"})
    if (const auto found = companion(file, suffix); found && found->has_extension())
      return read(*found, arrays);
  if (extension == ".belem" || extension == ".bpts" || companion(file, ".belem"))
    throw InputError("{}: openCARP's binary files cannot be read. Try \"meshtool convert -ofmt=carp_txt\".",
                     file.string());
  throw InputError("{}: the extension \"{}\" is not that of a known mesh format: {}.", file.string(), extension, known);
}

} // namespace tawara::mesh
