#include "tawara/parameters/writer.h"

#include <rapidcheck.h>

#include <bit>

#include "parameters/example.h"
#include "support/support.h"

namespace tawara::parameters {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr std::array file_names{"a.prm", "a.json", "a.xml"};

TEST(Writer, TemplatesGrowAndChangeNothingWhenRead) {
  for (const char *name : file_names) {
    std::vector<int> counts;
    for (const Level level : {Level::minimal, Level::standard, Level::full}) {
      Example example;
      const Entries entries = parse(template_text(example.root, format_of(name), level), name);
      assign(example.root, entries);
      EXPECT_TRUE(example.root.changed_keys().empty());
      counts.push_back(0);
      for (const Entry &entry : entries)
        counts.back() += entry.key.empty() ? 0 : 1;
    }
    EXPECT_THAT(counts, testing::ElementsAre(2, 12, 15)) << name;
  }
}

TEST(Writer, AKeyStandsUnderItsMeaningAndItsValues) {
  const Example example;
  EXPECT_THAT(template_text(example.root, Format::prm, Level::minimal),
              testing::StartsWith("subsection Time solver\n  # The length of a step. Unit: s.\n"
                                  "  # Values: a number, above 0\n  set Time step = 5e-05\nend\n"));
  EXPECT_THAT(reference_text(example.root), HasSubstr("| Shape | Cubic | Cubic \\| Planar | Its form. |\n"));
}

TEST(Writer, TheLogMarksChangesAndLosesNoHiddenValue) {
  Example example;
  assign(example.root, {parse_assignment("All volumes/Left ventricle/Old tau=0.10"),
                        parse_assignment("All volumes/Left ventricle/Legacy=1")});
  const std::string log = log_text(example.root, Format::prm);
  EXPECT_THAT(log, HasSubstr("set tau_f2 = 0.1 # default: 2\n"));
  EXPECT_THAT(log, HasSubstr("set Legacy = 1 # default: 0\n"));
  EXPECT_THAT(log, HasSubstr("set BDF order = 2\n"));
  EXPECT_THAT(log, Not(HasSubstr("Old tau")));
}

/// Made of what has a meaning in one of the formats.
std::string awkward_text() {
  const auto piece = rc::gen::element<std::string>("a", "0", " ", "#", "\\", ",", "&", "<", ">", "\"", "=", "/", "--",
                                                   "_20", "_5f", "_", "]]>", "value", "end", "\u00E9", "{}");
  std::string text;
  for (int count = *rc::gen::inRange(0, 8); count > 0; --count)
    text += *piece;
  return tidy(text);
}

double any_number() {
  const auto number = std::bit_cast<double>(*rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>()));
  return std::isfinite(number) ? number : 0.1;
}

TEST(Writer, AnyValuesAndLabelsSurviveEveryFormat) {
  EXPECT_TRUE(rc::check([] {
    const std::string label = awkward_text();
    RC_PRE(!label.empty());
    Example written(label);
    written.values.name = awkward_text();
    written.values.tau = any_number();
    written.values.threshold = any_number();
    written.values.point = {any_number(), any_number(), any_number()};
    written.values.sites.assign(*rc::gen::inRange(0, 3), {any_number(), 0, 1});
    written.values.times.assign(*rc::gen::inRange(0, 3), any_number());
    written.values.ids = *rc::gen::container<std::vector<int>>(rc::gen::nonNegative<int>());
    written.values.shape = *rc::gen::element(Example::Shape::cubic, Example::Shape::planar);

    for (const char *name : file_names)
      for (const std::string &text :
           {log_text(written.root, format_of(name)), template_text(written.root, format_of(name), Level::minimal)}) {
        RC_LOG() << text;
        Example read(label);
        const Entries entries = parse(text, name);
        assign(read.root, entries);
        RC_ASSERT(subsections_of(entries, {"All volumes"}) == std::vector{label});
        RC_ASSERT(read.values == written.values);
      }
  }));
}

} // namespace
} // namespace tawara::parameters
