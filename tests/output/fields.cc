#include "tawara/output/fields.h"

#include <sys/resource.h>

#include <csignal>

#include "../../source/output/streamed_file.h"
#include "support/support.h"
#include "tawara/base/text.h"
#include "tawara/fem/discretization.h"
#include "tawara/mesh/box.h"

namespace tawara::output {
namespace {

using testing::HasSubstr;

TEST(BlockOrderParallel, SortsByNumberClosesGapsAndComesBack) {
  // The last of several ranks has nothing.
  const int holders = std::max(mpi::size(MPI_COMM_WORLD) - 1, 1);
  std::vector<GlobalIndex> numbers, items;
  for (int k = 0; k < 20; ++k)
    if (k % holders == mpi::rank(MPI_COMM_WORLD)) {
      const int place = 7 * k % 20;
      numbers.push_back(GlobalIndex{place} * place);
      items.insert(items.end(), {place, -place});
    }
  const BlockOrder order(MPI_COMM_WORLD, numbers);
  EXPECT_EQ(order.n_total(), 20);
  const auto block = order.to_block<GlobalIndex>(items, 2);
  std::vector<GlobalIndex> expected;
  for (GlobalIndex place = order.first(); expected.size() < 2 * order.size(); ++place)
    expected.insert(expected.end(), {place, -place});
  EXPECT_EQ(block, expected);
  EXPECT_EQ(order.from_block<GlobalIndex>(block, 2), items);
}

/// A square and two triangles that cover 2 x 1.
mesh::Mesh mixed_sheet() {
  mesh::Mesh sheet;
  sheet.points = {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {0, 1, 0}, {1, 1, 0}, {2, 1, 0}};
  sheet.cells.add(mesh::Shape::triangle, std::array<Index, 3>{1, 2, 5}, 1);
  sheet.cells.add(mesh::Shape::quadrilateral, std::array<Index, 4>{0, 1, 4, 3}, 1);
  sheet.cells.add(mesh::Shape::triangle, std::array<Index, 3>{1, 5, 4}, 1);
  return sheet;
}

/// What read_back.py expects: a measure of 2, material 7 where x > 1, and fields that are functions of position.
void write_case(MPI_Comm comm, const std::filesystem::path &folder, mesh::Mesh whole, const int degree) {
  for (Index cell = 0; cell < whole.cells.size(); ++cell)
    for (const Index corner : whole.cells[cell])
      if (whole.points[corner][0] > 1.001)
        whole.cells.tags[cell] = 7;
  const fem::Space space = fem::make_space(comm, std::move(whole), degree);
  std::vector<double> u, position;
  for (const Point &point : space.points) {
    u.push_back(dot(point, {1, 10, 100}));
    position.insert(position.end(), point.begin(), point.end());
  }
  const Formats formats{Format::xdmf, Format::vtu, Format::vtk, Format::ensight};
  write_fields(space, folder / "single", {{"u", u}, {"position", position, 3}, {"<b> & \"50%\"", u}}, formats);
  Series series(space, folder / "a & <b>", 2, {}, formats);
  for (int step = 0; step <= 3; ++step) {
    series.record({step, step * 1e-5, 1e-5, step == 3, u, {}, {}});
    for (double &value : u)
      value += 1;
  }
}

TEST(FieldsParallel, OpenInOtherReadersAndDoNotDependOnTheRanks) {
  const char *source = std::getenv("TAWARA_SOURCE");
  if (source == nullptr)
    GTEST_SKIP() << "TAWARA_SOURCE does not name the source tree";
  const test::Scratch folder;
  const bool is_root = mpi::rank(MPI_COMM_WORLD) == 0;
  const auto write = [&](const std::string &name, const mesh::Mesh &whole, const int degree) {
    write_case(MPI_COMM_WORLD, folder / name / "all", whole, degree);
    if (is_root)
      write_case(MPI_COMM_SELF, folder / name / "one", whole, degree);
  };
  write("hexahedra", mesh::make_box({2, 1, 1}, {0.25}, false), 1);
  write("two_cubic_hexahedra", mesh::make_box({2, 1, 1}, {1}, false), 3);
  write("quadratic_tetrahedra", mesh::make_box({2, 1, 1}, {0.5}, true), 2);
  write("cable", mesh::make_box({2, 0, 0}, {1}, false), 1);
  write("mixed", mixed_sheet(), 2);
  if (is_root) {
    const auto command =
        fmt::format("/usr/bin/python3 '{}/tests/output/read_back.py' '{}'", source, folder.path().c_str());
    EXPECT_EQ(std::system(command.c_str()), 0);
  }
}

TEST(StreamedFileParallel, JoinsBlocksOfAnyLength) {
  const test::Scratch folder;
  const auto block_of = [](const int rank) { // Whole pieces, nothing, and a piece and a bit.
    return std::vector<char>(std::array{2 << 20, 0, (1 << 20) + 5}[(rank + 2) % 3], static_cast<char>('a' + rank));
  };
  StreamedFile file(MPI_COMM_WORLD, folder / "joined");
  file.put_blocks(block_of(mpi::rank(MPI_COMM_WORLD)));
  file.begin_base64();
  file.put("f");
  file.put("oob");
  file.end_base64();
  file.close();
  std::string expected;
  for (int rank = 0; rank < mpi::size(MPI_COMM_WORLD); ++rank)
    expected.append(block_of(rank).size(), static_cast<char>('a' + rank));
  EXPECT_TRUE(text::read_bytes(folder / "joined") == expected + "Zm9vYg==");
}

TEST(FieldsParallel, AFailureIsOneQuietErrorOnEveryRank) {
  const test::Scratch folder;
  const fem::Space space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({2, 1, 1}, {1}, false), 1);
  const std::filesystem::path stem = folder.write("not_a_folder", "") / "map";
  testing::internal::CaptureStderr();
  EXPECT_THAT(test::message_of([&] { write_fields(space, stem, {}); }), HasSubstr("not_a_folder/map.h5"));
  EXPECT_THAT(testing::internal::GetCapturedStderr(), testing::Not(HasSubstr("HDF5")));
}

TEST(FieldsParallel, RunningOutOfRoomLeavesNoHalfWrittenFile) {
  const test::Scratch folder;
  const fem::Space space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({2, 1, 1}, {0.025}, false), 1);
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit tight{5'000'000, usual.rlim_max}; // Enough for the nodes, but not for the cells.
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &tight);
  const std::string message = test::message_of([&] { write_fields(space, folder / "map", {}); });
  const std::string streamed = test::message_of([&] { write_fields(space, folder / "map", {}, {Format::vtu}); });
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  EXPECT_THAT(message, HasSubstr("map.h5"));
  EXPECT_THAT(streamed, HasSubstr("map.vtu"));
  MPI_Barrier(MPI_COMM_WORLD);
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

} // namespace
} // namespace tawara::output
