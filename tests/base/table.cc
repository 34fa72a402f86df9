#include "tawara/base/table.h"

#include "support/support.h"
#include "tawara/base/text.h"

namespace tawara {
namespace {

Table table_of(const test::Scratch &scratch, const std::string &content) {
  text::write(scratch.path() / "a.csv", content);
  return Table(scratch.path() / "a.csv");
}

TEST(Table, IsTheSameHoweverItWasSaved) {
  const test::Scratch scratch;
  for (const char *content :
       {"x (mm),Time [ms]\n1.5,2\n-3,4.25\n", "\xEF\xBB\xBFX_mm;TIME/ms\r\n1,5;2\r\n-3;4,25\r\n;\r\n",
        "A title, and more\nx\ttime\nmm\t(ms)\n\n1.5\t2\t\n-3\t4.25", "# x_mm time_ms\n 1.5   2\n-3 4.25\n",
        "sep=,\n\"x, in mm\",\"time (ms)\"\n\"1,5\",\"2\"\n-3,\"4,25\"\n"}) {
    SCOPED_TRACE(content);
    const Table table = table_of(scratch, content);
    ASSERT_EQ(table.columns().size(), 2U);
    ASSERT_EQ(table.rows().size(), 2U);
    EXPECT_EQ(table.columns()[0].name + "|" + table.columns()[0].unit, "x|mm");
    EXPECT_EQ(table.columns()[1].name + "|" + table.columns()[1].unit, "time|ms");
    EXPECT_EQ(table.number(table.rows()[0], 0), 1.5);
    EXPECT_EQ(table.number(table.rows()[1], 1), 4.25);
  }
}

TEST(Table, KeepsNumberedRowsAndNumberedColumns) {
  const test::Scratch scratch;
  for (const char *content : {"#,x,time,comment\n1,5,2,\n2,6,3,late\n", "Point;x;time\n#1;5;2\n#2;6;3\n",
                              "#,x,time\n#1,5,2\n#2,6,3\n", "name,x,time\nT,5,2\n#7,7,7\nU,6,3\n"}) {
    SCOPED_TRACE(content);
    const Table table = table_of(scratch, content);
    ASSERT_EQ(table.rows().size(), 2U);
    EXPECT_EQ(table.columns().at(1).name, "x");
    EXPECT_EQ(table.number(table.rows()[0], 1), 5);
  }
  for (const char *content : {"time,1,2\n0,5,6\n", "t (ms),1,2\n0,5,6\n", "A title, long\nTime,1,2\n0,5,6\n"}) {
    const Table table = table_of(scratch, content);
    EXPECT_EQ(table.rows().size(), 1U) << content;
    EXPECT_EQ(table.columns().at(2).name, "2") << content;
  }
}

TEST(Table, NamesTheLineOfABadRow) {
  const test::Scratch scratch;
  for (const char *content :
       {"x,t\n\n1,2\n1,5,2\n", "x;t\n\n1,5;2\n1.000;2\n", "x,t\n\n1,2\n\"3,4\n", "x,t\n\n1,2\n3,four\n"})
    EXPECT_THAT(test::message_of([&] {
                  const Table table = table_of(scratch, content);
                  table.number(table.rows().back(), 1);
                }),
                testing::HasSubstr("a.csv, line 4: "))
        << content;
}

} // namespace
} // namespace tawara
