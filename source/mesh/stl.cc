// STL lists each triangle with its own coordinates.
#include "mesh/readers.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/scanner.h"

namespace tawara::mesh {
namespace {

constexpr std::size_t title_bytes = 80, triangle_bytes = 50;

/// A binary title may start with "solid" too, but only text is free of control characters.
bool is_binary(const std::string &bytes) {
  const std::string start = text::lower(text::decode(bytes.substr(0, 1024)));
  return !text::trim(start).starts_with("solid") || start.find('\0') != std::string::npos;
}

class StlReader {
public:
  Mesh read(const std::filesystem::path &file) {
    std::string bytes = text::read_bytes(file);
    if (is_binary(bytes))
      read_binary({file, std::move(bytes)});
    else
      read_text({file, text::decode(std::move(bytes))});
    if (mesh_.cells.empty())
      throw InputError("{} holds no cells.", file.string());
    if (n_collapsed_ > 0)
      log::note(fmt::format("{}: dropped {} triangles with two equal corners.", file.string(), n_collapsed_));
    return std::move(mesh_);
  }

private:
  Index point(const Scanner &in, const std::array<double, 3> &x) {
    if (!std::isfinite(x[0] + x[1] + x[2]))
      in.fail("a coordinate is not finite.");
    const auto [place, is_new] = numbers_.try_emplace(x, mesh_.points.size());
    if (is_new)
      mesh_.points.push_back({x[0], x[1], x[2]});
    return place->second;
  }

  void add(const std::array<Index, 3> &corners, const int tag) {
    if (corners[0] == corners[1] || corners[1] == corners[2] || corners[2] == corners[0])
      ++n_collapsed_;
    else
      mesh_.cells.add(Shape::triangle, corners, tag);
  }

  void read_binary(Scanner in) {
    in.seek(title_bytes);
    const auto value = [&] { return in.binary<float>("a coordinate"); };
    for (auto n = in.checked_count(in.binary<std::uint32_t>("a count"), triangle_bytes, "triangles"); n > 0; --n) {
      in.seek(in.position() + 3 * sizeof(float)); // The normal.
      std::array<Index, 3> corners{};
      for (Index &corner : corners)
        corner = point(in, {value(), value(), value()});
      in.binary<std::uint16_t>("an attribute");
      add(corners, 1);
    }
  }

  void read_text(Scanner in) {
    const auto value = [&] { return in.real("a coordinate"); };
    for (int solid = 1; !in.at_end(); ++solid) {
      in.expect("solid");
      const std::string name(in.line());
      const int tag = name.empty() ? solid : mesh_.material_names.emplace(name, solid).first->second;
      while (!text::lower(in.peek()).starts_with("end")) {
        in.expect("facet");
        while (text::lower(in.word("\"outer loop\"")) != "loop") {
        }
        std::array<Index, 3> corners{};
        for (Index &corner : corners) {
          in.expect("vertex");
          corner = point(in, {value(), value(), value()});
        }
        in.expect("endloop");
        in.expect("endfacet");
        add(corners, tag);
      }
      in.line();
    }
  }

  Mesh mesh_;
  std::map<std::array<double, 3>, Index> numbers_;
  std::size_t n_collapsed_ = 0;
};

} // namespace

Mesh read_stl(const std::filesystem::path &file) { return StlReader().read(file); }

} // namespace tawara::mesh
