#include "mesh/gmsh_elements.h"

#include <algorithm>
#include <numeric>

namespace tawara::mesh::gmsh {
namespace {

/// For each cell, the first one with the same corners.
std::vector<Index> first_twins(const Cells &cells) {
  std::vector<std::pair<std::uint64_t, Index>> hashed(cells.size());
  for (Index cell = 0; cell < cells.size(); ++cell) {
    hashed[cell].second = cell;
    for (const Index corner : cells[cell]) { // A sum, so that the corners' order does not matter.
      const std::uint64_t spread = (corner + 1ULL) * 0x9e3779b97f4a7c15;
      hashed[cell].first += (spread ^ spread >> 29) * spread;
    }
  }
  std::sort(hashed.begin(), hashed.end());
  std::vector<Index> twins(cells.size());
  for (std::size_t k = 0, run = 0; k < hashed.size(); ++k) {
    if (hashed[k].first != hashed[run].first)
      run = k;
    const auto same = [&](const Index other) {
      const auto a = cells[hashed[k].second], b = cells[other];
      return std::is_permutation(a.begin(), a.end(), b.begin(), b.end());
    };
    std::size_t first = run;
    while (first < k && !same(hashed[first].second))
      ++first;
    twins[hashed[k].second] = hashed[first].second;
  }
  return twins;
}

} // namespace

const ElementType *element_type(const long long number) {
  static const std::vector<ElementType> types = [] {
    // Pairs of type number and node count, from "MSH file format" in the Gmsh reference manual.
    // clang-format off
    const std::map<Shape, std::vector<std::pair<int, int>>> families{
        {Shape::line, {{1, 2}, {8, 3}, {26, 4}, {27, 5}, {28, 6}}},
        {Shape::triangle, {{2, 3}, {9, 6}, {20, 9}, {21, 10}, {22, 12}, {23, 15}, {24, 15}, {25, 21}}},
        {Shape::quadrilateral, {{3, 4}, {10, 9}, {16, 8}, {36, 16}, {37, 25}, {38, 36}, {39, 12}, {40, 16}, {41, 20}}},
        {Shape::tetrahedron, {{4, 4}, {11, 10}, {29, 20}, {30, 35}, {31, 56}, {32, 22}, {33, 28}, {137, 16}}},
        {Shape::hexahedron, {{5, 8}, {12, 27}, {17, 20}, {92, 64}, {93, 125}, {94, 216}, {99, 32}}},
        {Shape::wedge, {{6, 6}, {13, 18}, {18, 15}, {90, 40}, {91, 75}, {106, 126}, {111, 24}}},
        {Shape::pyramid, {{7, 5}, {14, 14}, {19, 13}, {118, 30}, {119, 55}, {120, 91}, {125, 21}}}};
    // clang-format on
    std::vector<ElementType> table(138);
    table[15].n_nodes = 1;
    for (const auto &[shape, members] : families)
      for (const auto &[type, n_nodes] : members)
        table[type] = {shape, n_nodes};
    return table;
  }();
  return number > 0 && number < std::ssize(types) && types[number].n_nodes > 0 ? &types[number] : nullptr;
}

void Numbering::assign(const std::vector<long long> &numbers, const std::vector<Index> &positions) {
  sorted_.resize(numbers.size());
  for (std::size_t k = 0; k < numbers.size(); ++k)
    sorted_[k] = {numbers[k], positions[k]};
  if (!std::is_sorted(sorted_.begin(), sorted_.end()))
    std::sort(sorted_.begin(), sorted_.end());
}

std::optional<Index> Numbering::find(const long long number) const {
  if (sorted_.empty())
    return std::nullopt;
  // Most files count without gaps.
  const std::size_t guess = static_cast<std::size_t>(number) - static_cast<std::size_t>(sorted_[0].first);
  if (guess < sorted_.size() && sorted_[guess].first == number)
    return sorted_[guess].second;
  const auto found = std::lower_bound(sorted_.begin(), sorted_.end(), std::pair<long long, Index>(number, 0));
  return found != sorted_.end() && found->first == number ? std::optional(found->second) : std::nullopt;
}

std::optional<long long> Numbering::repeated() const {
  const auto found = std::adjacent_find(sorted_.begin(), sorted_.end(),
                                        [](const auto &a, const auto &b) { return a.first == b.first; });
  return found != sorted_.end() ? std::optional(found->first) : std::nullopt;
}

std::vector<Index> merge_repeated(Cells &cells) {
  std::vector<Index> places = first_twins(cells);
  if (std::adjacent_find(places.begin(), places.end(), std::greater_equal()) == places.end())
    return places;
  std::map<int, Index> sizes;
  for (const int tag : cells.tags)
    ++sizes[tag];
  const auto precedence = [&](const int tag) { return std::tuple(tag == 0, sizes[tag], tag); };
  Cells merged;
  for (Index cell = 0; cell < cells.size(); ++cell) {
    if (places[cell] == cell) {
      places[cell] = merged.size();
      merged.add(cells.shapes[cell], cells[cell], cells.tags[cell]);
    } else {
      places[cell] = places[places[cell]];
      if (int &tag = merged.tags[places[cell]]; precedence(cells.tags[cell]) < precedence(tag))
        tag = cells.tags[cell];
    }
  }
  cells = std::move(merged);
  return places;
}

} // namespace tawara::mesh::gmsh
