#include "tawara/mesh/read.h"

#include "mesh/readers.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

struct Format {
  std::string_view extension, name;
  Mesh (*read)(const std::filesystem::path &);
};

constexpr std::array formats{Format{".msh", "Gmsh", read_gmsh}};

} // namespace

Mesh read(const std::filesystem::path &file) {
  const std::string extension = text::lower(file.extension().string());
  std::string known;
  for (const Format &format : formats) {
    if (format.extension == extension)
      return format.read(file);
    known += fmt::format("{}{} ({})", known.empty() ? "" : ", ", format.extension, format.name);
  }
  throw InputError("{}: the extension \"{}\" is not that of a known mesh format: {}.", file.string(), extension, known);
}

} // namespace tawara::mesh
