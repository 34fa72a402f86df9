#include "tawara/mesh/write.h"

#include "mesh/text_writers.h"
#include "mesh/writers.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

namespace fs = std::filesystem;

struct Format {
  std::string_view extension, name;
  void (*write)(const Mesh &, const fs::path &);
  std::string_view companions; ///< The extensions of the files that are written beside it.
};

constexpr std::array formats{
    Format{".msh", "Gmsh", write_gmsh, ""},
    Format{".vtu", "VTK", write_vtu, ""},
    Format{".vtk", "legacy VTK", write_vtk_legacy, ""},
    Format{".xdmf", "XDMF", write_xdmf, ".h5"},
    Format{".xmf", "XDMF", write_xdmf, ".h5"},
    Format{".pts", "openCARP", write_carp, ".pts .elem .lon"},
    Format{".elem", "openCARP", write_carp, ".pts .elem .lon"},
    Format{".mesh", "Medit", write_medit, ".sol"},
};

const Format &format_of(const fs::path &file) {
  const std::string extension = text::lower(file.extension().string());
  std::string known;
  for (const Format &format : formats) {
    if (format.extension == extension)
      return format;
    known += fmt::format("{}{} ({})", known.empty() ? "" : ", ", format.extension, format.name);
  }
  throw InputError("{}: the extension \"{}\" is not that of a mesh format that can be written: {}.", file.string(),
                   extension, known);
}

bool belongs_to(const fs::path &file, const fs::path &input) {
  std::error_code error;
  if (!fs::exists(file, error))
    return false;
  if (fs::equivalent(file, input, error))
    return true;
  const std::string extension = text::lower(input.extension().string());
  if (extension != ".xdmf" && extension != ".xmf" && extension != ".pvtu")
    return false;
  // These name their other files, in attributes or as FILE:/DATASET.
  const std::string content = text::read(input), name = file.filename().string();
  for (const std::string_view word : text::split(content, "<>\"':\n"))
    if (word.ends_with(name) && (fs::equivalent(file, input.parent_path() / word, error) ||
                                 fs::equivalent(file, input.parent_path() / fs::path(word).filename(), error)))
      return true;
  return false;
}

} // namespace

void write(const Mesh &mesh, const fs::path &file) { format_of(file).write(mesh, file); }

void check_destination(const fs::path &file, const fs::path &input) {
  std::vector<fs::path> written{file};
  for (const std::string_view extension : text::split(format_of(file).companions, " "))
    written.push_back(fs::path(file).replace_extension(extension));
  for (const fs::path &path : written)
    if (belongs_to(path, input))
      throw InputError("Writing \"{}\" would overwrite \"{}\", which is part of the input. Choose another name.",
                       file.string(), path.string());
  if (std::error_code error; fs::is_directory(file, error))
    throw InputError("\"{}\" is a directory. Give the name of a file.", file.string());
}

} // namespace tawara::mesh
