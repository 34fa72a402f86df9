#include <nlohmann/json.hpp>

#include "support/support.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/fem/discretization.h"
#include "tawara/mesh/box.h"
#include "tawara/output/settings.h"
#include "tawara/output/summary.h"
#include "tawara/output/traces.h"
#include "tawara/parameters/reader.h"

namespace tawara::output {
namespace {

using testing::HasSubstr;

struct Table {
  std::string header;
  std::vector<std::vector<double>> rows;
};

/// Shows the observer u = x + step, and reads its file.
Table observe(measures::Observer &&observer, const fem::Space &space, const int steps,
              const std::filesystem::path &file) {
  for (int step = 0; step <= steps; ++step) {
    std::vector<double> u;
    for (Index node = 0; node < space.n_owned(); ++node)
      u.push_back(space.points[node][0] + step);
    observer.record({step, step * 1e-5, 1e-5, step == steps, u, {}, {}});
  }
  observer.finish();
  const std::string content = text::read(file);
  const auto lines = text::split(content, "\n");
  Table table{std::string(lines.at(0)), {}};
  for (std::size_t k = 1; k < lines.size(); ++k) {
    table.rows.emplace_back();
    for (const auto item : text::split(lines[k], ","))
      table.rows.back().push_back(text::to_double(item).value_or(NAN));
  }
  return table;
}

auto is_near(const std::vector<double> &row) { return testing::Pointwise(testing::DoubleNear(1e-10), row); }

fem::Space bar() { return fem::make_space(MPI_COMM_WORLD, mesh::make_box({4, 1, 1}, {0.5}, false), 1); }

TEST(TracesParallel, ProbesHaveARowForEveryStep) {
  const test::Scratch folder;
  const fem::Space space = bar();
  const auto probes = fem::locate(space, {{0.3, 0.2, 0.9}, {4, 1, 1}}, [](Index) { return 1.0; });
  const Table table = observe(ProbeTraces(space.comm(), folder / "p.csv", probes), space, 300, folder / "p.csv");
  EXPECT_EQ(table.header, "t,u_0,u_1");
  ASSERT_EQ(table.rows.size(), 301U);
  for (int step = 0; step <= 300; ++step)
    EXPECT_THAT(table.rows[step], is_near({step * 1e-5, 0.3 + step, 4.0 + step}));
}

TEST(TracesParallel, StatisticsCoverEachGroupsOwnNodes) {
  const test::Scratch folder;
  const fem::Space space = bar();
  VariableGroup end;
  end.names = {"w0"};
  end.suffix = volume_suffix("Far End-2");
  for (Index node = space.n_owned(); node-- > 0;)
    if (space.points[node][0] > 2.9)
      end.nodes.push_back(node);
  end.cells = [&](const Index cell) {
    const auto nodes = space.nodes(cell);
    return std::all_of(nodes.begin(), nodes.end(), [&](const Index node) { return space.points[node][0] > 2.9; });
  };
  end.read = [&](const measures::Snapshot &snapshot, std::size_t, const std::span<double> values) {
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = -snapshot.potential[end.nodes[k]];
  };
  const Table table = observe(Statistics(space, folder / "s.csv", {potential_group(space), end}, {1.2, 0.1, 0.3}, 2),
                              space, 3, folder / "s.csv");
  EXPECT_EQ(table.header,
            "t,u_min,u_avg,u_max,u_point,w0_min_far_end_2,w0_avg_far_end_2,w0_max_far_end_2,w0_point_far_end_2,");
  ASSERT_EQ(table.rows.size(), 3U);
  EXPECT_THAT(table.rows[2], is_near({3e-5, 3, 5, 7, 4.2, -7, -6.5, -6, -6}));
}

TEST(Summary, IsValidJsonForAnyMessageAndWithoutAMesh) {
  const test::Scratch folder;
  Summary summary;
  summary.message = "\"quoted\"\n\xff";
  write_summary(folder / "summary.json", summary);
  auto json = nlohmann::json::parse(text::read_bytes(folder / "summary.json"));
  EXPECT_EQ(json["status"].get<std::string>(), "failed");
  EXPECT_EQ(json["message"].get<std::string>(), "\"quoted\"\n\uFFFD");
  EXPECT_EQ(json["probes"].dump() + json["warnings"].dump(), "[][]");

  summary.status = Summary::Status::finished;
  summary.probes = {{{1, 2, 3}, 3 * 1e-5}};
  write_summary(folder / "summary.json", summary);
  json = nlohmann::json::parse(text::read_bytes(folder / "summary.json"));
  EXPECT_EQ(json["status"].get<std::string>(), "finished");
  EXPECT_EQ(json["probes"].dump(), R"([{"activation_time":3e-05,"point":[1.0,2.0,3.0]}])");
}

TEST(OutputSettings, RefuseBadNamesAndReportIdleKeys) {
  const auto check = [](const std::string &keys) {
    parameters::Section root;
    Settings settings;
    settings.declare(root);
    parameters::read_text(root, keys);
    return test::message_of([&] {
      settings.check();
      settings.check_names({});
    });
  };
  EXPECT_THAT(check("set Filename = a:b"), HasSubstr("colon"));
  EXPECT_THAT(check("set Filename ="), HasSubstr("Filename"));
  EXPECT_THAT(check("set Filename = activation_time"), HasSubstr("has this name too"));
  EXPECT_EQ(check("set Enable output = false\nset Save every n timesteps = 5"), "no error");
  EXPECT_THAT(log::warnings().back(), HasSubstr("Save every n timesteps"));
}

} // namespace
} // namespace tawara::output
