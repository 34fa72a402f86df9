#include "tawara/fem/tags.h"

#include <fmt/format.h>

#include <algorithm>

#include "tawara/base/text.h"

namespace tawara::fem {
namespace {

struct Tags {
  const char *kind;
  const std::vector<int> &present;
  const std::map<std::string, int> &names;

  std::string describe() const {
    std::vector<std::string> items;
    for (const int tag : present) {
      const auto name =
          std::find_if(names.begin(), names.end(), [tag](const auto &entry) { return entry.second == tag; });
      items.push_back(name == names.end() ? std::to_string(tag) : fmt::format("{} ({})", tag, name->first));
    }
    return items.empty() ? "none" : fmt::format("{}", fmt::join(items, ", "));
  }

  std::optional<int> find_one(const std::string_view word) const {
    std::optional<long long> tag = text::to_integer(word);
    for (const auto &[name, number] : names)
      if (!text::to_integer(word) && (name == word || (!tag && text::lower(name) == text::lower(word))))
        tag = number;
    if (!tag || std::find(present.begin(), present.end(), *tag) == present.end())
      return std::nullopt;
    return static_cast<int>(*tag);
  }

  /// A name may hold spaces, so the longest run of words that is a name wins.
  std::vector<int> find(const std::string &list, const parameters::Key &key) const {
    std::vector<int> tags;
    for (const std::string_view item : text::split(list, ",\"")) {
      const std::vector<std::string_view> words = text::split(item, " \t");
      for (std::size_t first = 0, end = 0; first < words.size(); first = end) {
        std::optional<int> tag;
        for (end = words.size(); end > first; --end)
          if ((tag = find_one({words[first].begin(), words[end - 1].end()})))
            break;
        if (!tag)
          key.fail(fmt::format("The mesh has no {} {}. It has {}.", kind, words[first], describe()));
        tags.push_back(*tag);
      }
    }
    return tags;
  }
};

Tags materials_of(const Space &space) { return {"material", space.materials, space.mesh.material_names}; }

} // namespace

std::vector<int> find_materials(const Space &space, const std::string &list, const parameters::Key &key) {
  return materials_of(space).find(list, key);
}

std::vector<int> find_boundaries(const Space &space, const std::string &list, const parameters::Key &key) {
  return Tags{"boundary tag", space.boundaries, space.mesh.boundary_names}.find(list, key);
}

std::string describe_materials(const Space &space) { return materials_of(space).describe(); }

} // namespace tawara::fem
