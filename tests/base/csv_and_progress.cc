#include <sstream>

#include "support/support.h"
#include "tawara/base/csv.h"
#include "tawara/base/progress.h"
#include "tawara/base/text.h"

namespace tawara {
namespace {

using testing::HasSubstr;

TEST(Csv, PlainStyleHasExactValuesAndTidyTimes) {
  const test::Scratch folder;
  CsvWriter writer(folder / "a.csv", {"t", "=SUM(A1)", "say \"a, b\""});
  writer.row(std::array{3 * 1e-5, 0.1 + 0.2, -2.0});
  writer.flush();
  EXPECT_EQ(text::read_bytes(folder / "a.csv"), "t,'=SUM(A1),\"say \"\"a, b\"\"\"\n3e-05,0.30000000000000004,-2\n");
}

TEST(Csv, LifexStyleIsFixedWithTrailingCommas) {
  const test::Scratch folder;
  CsvWriter(folder / "a.csv", {"t", "u"}, CsvStyle::lifex).row(std::array{1e-4, -0.084});
  EXPECT_EQ(text::read_bytes(folder / "a.csv"), "t,u,\n0.000100000000000,-0.084000000000000,\n");
}

TEST(Csv, AFailureNamesTheFile) {
  const test::Scratch folder;
  EXPECT_THAT(test::message_of([&] { CsvWriter(folder / "missing/a.csv", {"t"}); }), HasSubstr("missing/a.csv"));
}

std::string shown(const bool is_terminal, const int steps) {
  std::ostringstream stream;
  {
    Progress progress(0.1, 0.13, &stream, is_terminal);
    for (int step = 0; step <= steps; ++step)
      progress.update(0.1 + step * 1e-5);
  }
  return stream.str();
}

TEST(Progress, ALogGetsALineForEachTenth) {
  const std::string log = shown(false, 3000);
  const auto lines = text::split(log, "\n");
  ASSERT_EQ(lines.size(), 10U);
  EXPECT_THAT(std::string(lines[4]), testing::MatchesRegex("50 %  t = 115 ms, .* left"));
  EXPECT_THAT(std::string(lines[9]), HasSubstr("100 %  t = 130 ms, took"));
  EXPECT_EQ(log.find('\r'), std::string::npos);
}

TEST(Progress, ABarEndsItsOneLineAlsoWhenTheRunBreaksOff) {
  for (const int steps : {1500, 3000}) {
    const std::string bar = shown(true, steps);
    EXPECT_THAT(bar, HasSubstr("\r[############            ]  50 %"));
    EXPECT_EQ(bar.find('\n'), bar.size() - 1);
  }
}

} // namespace
} // namespace tawara
