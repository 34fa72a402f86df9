#include <rapidcheck.h>

#include <bit>
#include <map>
#include <numeric>

#include "support/support.h"
#include "tawara/mesh/box.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/write.h"

namespace tawara::mesh {
namespace {

std::uint64_t any_bits() { return *rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>()); }

int from_to(const int least, const int most) { return least + static_cast<int>(any_bits() % (most - least + 1ULL)); }

double any_number() {
  const auto number = std::bit_cast<double>(any_bits());
  return std::isfinite(number) ? number : 0.1;
}

/// A warped cable, sheet or box of any size, with its points in any order, and with any tags and fibres.
Mesh any_mesh() {
  const auto side = [](const int least) { return static_cast<double>(from_to(least, 2)); };
  Mesh mesh = make_box({side(1), side(0), side(0)}, {1}, from_to(0, 1) == 1);
  std::vector<Index> places(mesh.points.size());
  std::iota(places.begin(), places.end(), 0);
  for (int k = 1; k < std::ssize(places); ++k)
    std::swap(places[k], places[from_to(0, k)]);
  const double unit = std::pow(10., from_to(-9, 9));
  const auto shift = [] { return from_to(-1000, 1000) / 7001.; };
  const std::vector<Point> grid = mesh.points;
  for (std::size_t k = 0; k < grid.size(); ++k)
    mesh.points[places[k]] = unit * (grid[k] + Point{shift(), shift(), shift()});
  for (Cells *cells : {&mesh.cells, &mesh.facets}) {
    for (Index &corner : cells->corners)
      corner = places[corner];
    for (int &tag : cells->tags)
      tag = from_to(0, 1) == 0 ? from_to(1, 3) : from_to(1, 999'999'999);
  }
  mesh.cell_fields = {{"fiber", 3, std::vector<double>(3UL * mesh.cells.size())}};
  for (double &value : mesh.cell_fields[0].values)
    value = any_number();
  return mesh;
}

/// In no particular order, since openCARP has a file for each tag.
std::multimap<int, std::vector<Index>> by_tag(const Cells &cells) {
  std::multimap<int, std::vector<Index>> result;
  for (Index cell = 0; cell < cells.size(); ++cell)
    result.emplace(cells.tags[cell], std::vector(cells[cell].begin(), cells[cell].end()));
  return result;
}

class RoundTrip : public testing::TestWithParam<const char *> {};

TEST_P(RoundTrip, AnyMeshReadsBackToTheLastBit) {
  EXPECT_TRUE(rc::check([] {
    const test::Scratch scratch;
    const Mesh mesh = any_mesh();
    write(mesh, scratch / GetParam());
    const Mesh back = read(scratch / GetParam());
    RC_ASSERT(back.points == mesh.points);
    RC_ASSERT(back.cells.shapes == mesh.cells.shapes);
    RC_ASSERT(back.cells.corners == mesh.cells.corners);
    RC_ASSERT(back.cells.tags == mesh.cells.tags);
    RC_ASSERT(by_tag(back.facets) == by_tag(mesh.facets));
    RC_ASSERT(back.cell_fields.back().name == "fiber");
    RC_ASSERT(back.cell_fields.back().values == mesh.cell_fields[0].values);
  }));
}

TEST_P(RoundTrip, AnInfiniteValueLeavesTheFileReadable) {
  const test::Scratch scratch;
  Mesh mesh = make_box({1, 0, 0}, {1}, true);
  mesh.cell_fields = {{"fiber", 3, {1, HUGE_VAL, 0}}};
  write(mesh, scratch / GetParam());
  EXPECT_EQ(read(scratch / GetParam()).cell_fields.back().values, mesh.cell_fields[0].values);
}

INSTANTIATE_TEST_SUITE_P(Formats, RoundTrip, testing::Values("a.msh", "a.elem", "a.mesh", "a.vtu", "a.vtk", "a.xdmf"));

} // namespace
} // namespace tawara::mesh
