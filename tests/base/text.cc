#include "tawara/base/text.h"

#include "support/support.h"

namespace tawara::text {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Text, EveryEncodingGivesTheSameText) {
  const std::string expected = "a \u00B5\nb\n";
  EXPECT_EQ(decode(expected), expected);
  EXPECT_EQ(decode("\uFEFFa \u00B5\r\nb\r\n"), expected);
  EXPECT_EQ(decode("a\xA0\xB5\rb\r"), expected);
  EXPECT_EQ(decode("\xFF\xFE"s + "a\0 \0\xB5\0\r\0\n\0b\0\n\0"s), expected);
  EXPECT_EQ(decode("\xFE\xFF\0a\0 \0\xB5\0\n\0b\0\n"s), expected);
  EXPECT_EQ(decode("a\0 \0\xB5\0\n\0b\0\n\0"s), expected);
  EXPECT_EQ(decode("\xFE\xFF\xD8\x35\xDF\x0E"s), "\U0001D70E");
  EXPECT_EQ(decode("\u221284\u00A0mV"), "-84 mV");
  EXPECT_EQ(decode("caf\xE9"), "caf\u00E9");
  EXPECT_EQ(decode(""), "");
}

TEST(Text, NumbersAreWholeWordsAndFinite) {
  EXPECT_EQ(to_double("1."), 1.0);
  EXPECT_EQ(to_double(" +.5 "), 0.5);
  EXPECT_EQ(to_double("0e-3"), 0.0);
  EXPECT_EQ(to_double("-2D-3"), -2e-3);
  for (const char *bad : {"", "+", "+-1", "1,5", "1 2", "1e", "1d", "5ms", "nan", "inf", "1e999", "0x10"})
    EXPECT_FALSE(to_double(bad)) << bad;
  EXPECT_EQ(to_integer("000010"), 10);
  EXPECT_EQ(to_integer("-7"), -7);
  for (const char *bad : {"", "1.5", "1e3", "99999999999999999999"})
    EXPECT_FALSE(to_integer(bad)) << bad;
}

TEST(Text, SplitsAndFindsTheNearestWord) {
  EXPECT_THAT(split(" a b,, c ,", ","), ElementsAre("a b", "c"));
  EXPECT_EQ(trim(" \t\n"), "");
  EXPECT_EQ(nearest("tiem STEP", {"Final time", "Time step", "Initial time"}), "Time step");
  EXPECT_EQ(nearest("ba", {"xy", "ab"}), "ab");
  EXPECT_EQ(nearest("word", {}), "");
}

TEST(Text, WritingReplacesTheFileBehindALinkAndLeavesNothingElse) {
  const test::Scratch scratch;
  const auto file = scratch.write("file", "a longer, older text");
  std::filesystem::create_symlink(file, scratch / "link");
  write(scratch / "link", "new\0\r\n"s);
  EXPECT_EQ(read_bytes(file), "new\0\r\n"s);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path()), {}), 2);
}

TEST(Text, FailuresNameTheFileAndTheCause) {
  const test::Scratch scratch;
  EXPECT_THAT(test::message_of([&] { read(scratch / "absent"); }), AllOf(HasSubstr("absent"), HasSubstr("No such")));
  EXPECT_THAT(test::message_of([&] { read(scratch.path()); }), HasSubstr("directory"));
  EXPECT_THROW(write(scratch / "absent/file", "text"), RunError);
}

} // namespace
} // namespace tawara::text
