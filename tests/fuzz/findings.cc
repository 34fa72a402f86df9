// Inputs that once crashed a parser, hung it or got past its checks.

#include "fuzz/parsers.h"
#include "support/support.h"

namespace tawara::fuzz {
namespace {

using testing::HasSubstr;

std::string outcome(const std::string_view name, const std::string &input) {
  const test::Scratch scratch;
  const auto parser = std::find_if(parsers().begin(), parsers().end(), [&](const Parser &p) { return p.name == name; });
  return test::message_of([&] { feed(*parser, input, scratch.path()); });
}

std::string repeated(const std::string &text, const int times) {
  std::string result;
  for (int k = 0; k < times; ++k)
    result += text;
  return result;
}

/// Some grids, and then one of a line.
std::string xdmf(const std::string &grids, const std::string &attribute = "") {
  return "<Xdmf><Domain>" + grids +
         "<Grid Name='a[b[0]]'><Geometry Type='X'><DataItem Dimensions='2'>0 1</DataItem></Geometry>"
         "<Topology Type='Polyline'><DataItem Dimensions='2'>0 1</DataItem></Topology>" +
         attribute + "</Grid></Domain></Xdmf>";
}

TEST(Findings, AnArrayMayBeCalledLikeOurPointNumbers) {
  EXPECT_EQ(outcome("xdmf", xdmf("",
                                 "<Attribute Name='(point number)'><DataItem Dimensions='2'>5 6</DataItem>"
                                 "</Attribute>")),
            "no error");
}

TEST(Findings, ReferencesDoNotMultiplyGrids) {
  std::string grids;
  for (int level = 1; level < 15; ++level)
    grids += "<Grid>" + repeated(fmt::format("<Grid Reference='/*/*/Grid[{}]'/>", level + 1), 6) + "</Grid>";
  EXPECT_EQ(outcome("xdmf", xdmf(grids)), "no error");
  EXPECT_THAT(outcome("xdmf", xdmf("<Grid><Grid Reference='/*/*/Grid[1]'/></Grid>")), HasSubstr("includes itself"));
}

TEST(Findings, APathCannotTakeExponentialTime) {
  const std::string path = repeated("//*[", 20) + "0" + repeated("]", 20);
  EXPECT_THAT(outcome("xdmf", xdmf("<Grid Reference='" + path + "'/>")), HasSubstr("a condition within a condition"));
  EXPECT_EQ(outcome("xdmf", xdmf("<Grid Reference=\"//Grid[@Name='a[b[0]]'][1]\"/>")), "no error");
}

TEST(Findings, ACellCannotHaveOnePointAtBothEndsOfADiagonal) {
  const std::string points = "9\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n0 0 0\n~~~\n";
  for (const char *cell : {"1\nHx 0 3 2 1 4 5 6 0", "1\nHx 0 3 2 1 4 5 6 8"})
    EXPECT_THAT(outcome("carp", points + cell), HasSubstr("is degenerate"));
}

TEST(Findings, OverflowDoesNotHideANegativeConductivity) {
  EXPECT_THAT(outcome("fractions", "0 1e200 1e300 0 1e200 0 1\n"), HasSubstr("a.txt, line 1: a number is beyond"));
}

} // namespace
} // namespace tawara::fuzz
