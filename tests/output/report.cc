#include "tawara/output/report.h"

#include "../../source/output/report/curves.h"
#include "support/support.h"
#include "tawara/base/text.h"
#include "tawara/fem/discretization.h"
#include "tawara/mesh/box.h"

namespace tawara::output {
namespace {

using Look = Surface::Look;
using testing::HasSubstr;

fem::Space box(MPI_Comm comm, const Point &size, const int degree) {
  return fem::make_space(comm, mesh::make_box(size, {1.}, false), degree);
}

Look everywhere(Index) { return Look::tissue; }

TEST(SurfaceParallel, HiddenCellsLayBareWhatIsBehindThem) {
  const fem::Space space = box(MPI_COMM_WORLD, {4, 2, 2}, 3);
  const auto look = [&](const Index cell) {
    return space.points[space.nodes(cell)[0]][0] < 1.5 ? Look::tissue : Look::hidden;
  };
  const Surface surface(space, look, 1000);
  std::vector<double> x;
  for (const Index node : surface.nodes())
    x.push_back(space.points[node][0]);
  x = surface.gather(x);
  if (mpi::rank(MPI_COMM_WORLD) != 0)
    return;
  EXPECT_EQ(surface.drawing().pieces.size(), 6U * 6 * 6 * 2);
  ASSERT_EQ(x.size(), 7U * 7 * 7 - 5 * 5 * 5);
  for (std::size_t k = 0; k < x.size(); ++k)
    EXPECT_NEAR(x[k], surface.drawing().points[k][0], 1e-12);
}

TEST(SurfaceParallel, AReducedCableStaysInOnePiece) {
  const Surface surface(box(MPI_COMM_WORLD, {1000, 0, 0}, 1), everywhere, 100);
  if (mpi::rank(MPI_COMM_WORLD) != 0)
    return;
  const Drawing &drawing = surface.drawing();
  double length = 0;
  for (const Drawing::Piece &piece : drawing.pieces)
    length += norm(drawing.points[piece.corners[1]] - drawing.points[piece.corners[0]]);
  EXPECT_DOUBLE_EQ(length, 1000);
  EXPECT_LE(drawing.points.size(), 100U);
}

TEST(Report, CurvesKeepQuotedNamesAndGaps) {
  const test::Scratch scratch;
  const Exhibits::Chart chart{
      "", scratch.write("a.csv", "t,\"'=a,\"\"b\",c\n0,1,2\n1,,3\nnan,1,1\n2,nan\n3,4,5\n"), {"", "", 1}, {"", "", 10}};
  const Curves curves = read_curves(chart, 1, 100);
  EXPECT_EQ(curves.n_offered, 2U);
  ASSERT_EQ(curves.shown.size(), 1U);
  EXPECT_EQ(curves.shown[0].name, "=a,\"b");
  EXPECT_THAT(curves.shown[0].points, testing::ElementsAre(0, 10, 1, testing::IsNan(), 2, testing::IsNan(), 3, 40));
}

TEST(Report, BodiesShareTheMapsOfOneName) {
  const Drawing line{{{0, 0, 0}, {1, 0, 0}}, {{{0, 1, 1}}}};
  Report report;
  report.bodies = {{line, {{{"a", ""}, {1, 2}}}, {}}, {line, {{{"a", ""}, {3, 4}}}, {}}};
  const test::Scratch scratch;
  write_report(scratch / "report.html", {}, report);
  const std::string page = text::read(scratch / "report.html");
  EXPECT_THAT(page, HasSubstr(R"("corners":"AAABAAEAAgADAAMA")")); // 0 1 1 2 3 3
  EXPECT_THAT(page, HasSubstr(R"("highest":4.0,"levels":"AABVVamq/v8","lowest":1.0)"));
}

TEST(Report, StaysUnderTenMegabytesWithTooMuchOfEverything) {
  const fem::Space space = box(MPI_COMM_SELF, {249, 199, 0}, 1);
  const std::vector<double> values(space.n_owned());
  const std::string longest(10'000, '<'); // Six bytes each, once escaped.
  Camera camera(Surface(space, everywhere, Report::max_points), {}, 1);
  for (int step = 0; step <= 100; ++step)
    camera.record({step, step * 0.01, 0.01, step == 100, values, {}, {}});
  Report report;
  camera.add_to(report, std::vector<Exhibits::Map>(20, {{longest, longest}, values}));
  ASSERT_EQ(std::ssize(report.bodies.at(0).drawing.points), Report::max_points);

  std::string table = "t";
  for (int row = 0; row <= 1024; ++row)
    for (int column = 0; column <= 30; ++column)
      table += column == 30 ? "\n1" : ',' + (row == 0 ? longest : std::to_string(row));
  const test::Scratch scratch;
  report.charts.assign(20, {longest, scratch.write("a.csv", table), {longest, longest}, {longest, longest}});
  report.keys.assign(300, {longest, longest});
  report.facts = report.keys;
  Summary summary;
  summary.message = report.title = longest;
  summary.warnings.assign(300, longest);
  summary.probes.resize(1000);
  write_report(scratch / "report.html", summary, report);
  EXPECT_LT(std::filesystem::file_size(scratch / "report.html"), 10'000'000U);
  EXPECT_THAT(text::read(scratch / "report.html"), HasSubstr("Only the first 16 of 20 maps"));
}

} // namespace
} // namespace tawara::output
