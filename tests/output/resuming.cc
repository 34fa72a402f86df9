#include <map>

#include "support/support.h"
#include "tawara/base/text.h"
#include "tawara/fem/discretization.h"
#include "tawara/mesh/box.h"
#include "tawara/output/fields.h"
#include "tawara/output/traces.h"

namespace tawara::output {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

/// Writes a series and two tables of made-up values.
class ResumingParallel : public testing::Test {
protected:
  enum class End { finished, killed };

  void run(const std::string &name, const std::optional<int> from, const int to, const End end = End::finished,
           const std::vector<Point> &probes = {{0.3, 0.2, 0.1}}) const {
    constexpr double dt = 1e-5 / 3;
    constexpr int every = 4;
    const std::optional<Position> resumed = from ? std::optional(Position{*from, *from * dt}) : std::nullopt;
    Series series(space, folder / name / "a & b", every, resumed);
    ProbeTraces traces(space.comm(), folder / name / "probes.csv",
                       fem::locate(space, probes, [](Index) { return 1.0; }), resumed);
    Statistics table(space, folder / name / "table.csv", {potential_group(space)}, {}, every, resumed);
    const std::array<measures::Observer *, 3> writers{&series, &traces, &table};
    for (int step = from ? *from + 1 : 0; step <= to; ++step) {
      std::vector<double> u;
      for (Index node = 0; node < space.n_owned(); ++node)
        u.push_back(std::sin(space.points[node][0] + step));
      for (measures::Observer *writer : writers)
        writer->record({step, step * dt, dt, step == to && end == End::finished, u, {}, {}});
    }
    for (measures::Observer *writer : writers)
      writer->finish();
    MPI_Barrier(space.comm());
  }

  std::map<std::string, std::string> files(const std::string &name) const {
    std::map<std::string, std::string> contents;
    for (const fs::path &file : fs::directory_iterator(folder / name))
      contents[file.filename().string()] = text::read_bytes(file);
    MPI_Barrier(space.comm());
    return contents;
  }

  void expect_as_unbroken(const int steps) const {
    run("unbroken", std::nullopt, steps);
    const auto expected = files("unbroken");
    auto found = files("broken");
    EXPECT_EQ(found.size(), expected.size());
    for (const auto &[name, content] : expected)
      EXPECT_TRUE(found[name] == content) << name;
  }

  const test::Scratch folder;
  const fem::Space space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({2, 1, 1}, {0.5}, false), 1);
};

TEST_F(ResumingParallel, WhatAKilledRunWroteLaterGoes) {
  run("broken", std::nullopt, 41, End::killed);
  folder.write("broken/a & b_000044.h5", "half a file");
  run("broken", 9, 30);
  expect_as_unbroken(30);
}

TEST_F(ResumingParallel, ATornRowGoes) {
  run("broken", std::nullopt, 8, End::killed);
  folder.write("broken/probes.csv", files("broken")["probes.csv"] + "0");
  run("broken", 8, 10);
  expect_as_unbroken(10);
}

TEST_F(ResumingParallel, ALastStepOffTheGridStaysOnlyWhileItIsTheLast) {
  run("broken", std::nullopt, 6);
  run("broken", 6, 6);
  expect_as_unbroken(6);
  mpi::on_root(space.comm(), [&] { fs::remove_all(folder / "unbroken"); });
  run("broken", 6, 13);
  expect_as_unbroken(13);
}

TEST_F(ResumingParallel, FilesThatCannotCarryOnAreKeptAside) {
  run("broken", std::nullopt, 4);
  auto before = files("broken");
  mpi::on_root(space.comm(), [&] {
    fs::remove(folder / "broken/table.csv");
    fs::remove(folder / "broken/a & b_000000.h5"); // It held the mesh.
  });
  run("broken", 4, 8, End::finished, {{0, 0, 0}, {1, 0, 0}});
  auto after = files("broken");
  EXPECT_EQ(after["probes_before_resume_1.csv"], before["probes.csv"]);
  EXPECT_EQ(after["a & b_before_resume_1.xdmf"], before["a & b.xdmf"]);
  EXPECT_THAT(after["probes.csv"], testing::StartsWith("t,u_0,u_1\n1.6666666666667e-05,"));
  EXPECT_EQ(text::split(after["table.csv"], "\n").size(), 2U);
  EXPECT_THAT(after["a & b.xdmf"], HasSubstr("b_000008.h5:/nodes"));
}

} // namespace
} // namespace tawara::output
