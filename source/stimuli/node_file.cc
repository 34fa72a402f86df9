#include "node_file.h"

#include <algorithm>

#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::stimuli {

std::vector<GlobalIndex> read_nodes(const std::filesystem::path &file) {
  const std::string content = text::read(file);
  std::vector<GlobalIndex> nodes;
  bool has_count = text::lower(file.extension().string()) == ".vtx";
  for (std::size_t start = 0, end = 0, number = 1; start < content.size(); start = end + 1, ++number) {
    end = std::min(content.find('\n', start), content.size());
    const std::string_view line = std::string_view(content).substr(start, end - start);
    for (const std::string_view word : text::split(line.substr(0, line.find('#')), " \t,")) {
      if (const std::optional<long long> node = text::to_integer(word); node && *node >= 0)
        nodes.push_back(*node);
      else if (nodes.size() == 1 && (text::lower(word) == "intra" || text::lower(word) == "extra"))
        has_count = true;
      else
        throw InputError("{}, line {}: expected a node number, and found \"{}\".", file.string(), number, word);
    }
  }
  if (has_count && !nodes.empty()) {
    if (nodes.front() != std::ssize(nodes) - 1)
      throw InputError("{} announces {} nodes, but lists {}.", file.string(), nodes.front(), nodes.size() - 1);
    nodes.erase(nodes.begin());
  }
  if (nodes.empty())
    throw InputError("{} lists no nodes.", file.string());
  return nodes;
}

} // namespace tawara::stimuli
