#include "tawara/parameters/reader.h"

#include "parameters/example.h"
#include "support/support.h"
#include "tawara/base/log.h"

namespace tawara::parameters {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Example::Values read(const std::string &text, const std::string &name = "input.prm") {
  Example example;
  read_text(example.root, text, name);
  return example.values;
}

std::string problem(const std::string &text, const std::string &name = "input.prm") {
  return test::message_of([&] { read(text, name); });
}

Example::Values with(const std::string &assignment) {
  Example example;
  assign(example.root, {parse_assignment(assignment)});
  return example.values;
}

TEST(Reader, EveryFormOfAFileGivesTheSameValues) {
  Example::Values expected;
  expected.step = 1e-3;
  expected.ids = {2, 3};
  expected.active = true;
  expected.sites = {{0, 0, 1}, {2, 3, 4.5}};

  EXPECT_EQ(
      read("# A comment \\\r\nSUBSECTION time  solver\r\n\tset Time step = 1 \r\n set TIME STEP=1.e-3 # s\r\nEND\r\n"
           "subsection All volumes\nsubsection Left ventricle\nset Material IDs = 2, 03\nend\nend\n"
           "subsection Output 0D\nset Enabled = Yes\nset Sites = 0 0 1, \\\n  2 3 \\\n  4.5\nend"),
      expected);
  EXPECT_EQ(read(R"({"Time solver": {"Time step": 1e-3}, "All volumes": {"Left ventricle": {"Material IDs": [2, 3]}},
                     "0D Output": {"Active": true, "Sites": [[0, 0, 1], [2, 3, 4.5]]}})",
                 "plain.JSON"),
            expected);
  EXPECT_EQ(read(R"({"Time_20solver": {"Time_20step": {"value": "1e-3", "default_value": "1", "pattern": "0"}},
                     "All_20volumes": {"Left_20ventricle": {"Material_20IDs": "2 3"}},
                     "0D_20Output": {"Active": "true", "Enabled": {"alias": "Active", "deprecation_status": "false"},
                                     "Sites": "0 0 1, 2 3 4.5"}})",
                 "dealii.json"),
            expected);
  EXPECT_EQ(read(R"(<?xml version="1.0" encoding="utf-8"?><ParameterHandler>
                    <Time_20solver><Time_20step><value>1e-3</value><documentation/></Time_20step></Time_20solver>
                    <All_20volumes><Left_20ventricle><Material_20IDs>2 3</Material_20IDs><Constants/></Left_20ventricle>
                    </All_20volumes><0D_20Output><Active>true</Active><Sites>0 0 1,
                    2 3 4.5</Sites></0D_20Output></ParameterHandler>)",
                 "dealii.xml"),
            expected);
}

TEST(Reader, AnExactMatchWinsAndAnAmbiguousOneIsRefused) {
  const std::string constants = "all volumes/left ventricle/constants/";
  EXPECT_EQ(with(constants + "RT=5").gas_constant, 5);
  EXPECT_EQ(with(constants + "rt=5").small_r, 5);
  EXPECT_THAT(test::message_of([&] { with(constants + "Rt=5"); }), HasSubstr("Unknown key"));
  EXPECT_EQ(with("Time solver/0D Output/Shape=plane").shape, Example::Shape::planar);
}

TEST(Reader, AnUnknownNameGivesPathLineAndTheNearestName) {
  EXPECT_EQ(problem("subsection Time solver\n\nset Time stpe = 1\nset Active = true\nend\n"
                    "subsection All volume\nset A = 1\nset B = 2\nend"),
            "input.prm, line 3: Unknown key \"Time solver/Time stpe\". The nearest known key is \"Time step\".\n"
            "input.prm, line 4: Unknown key \"Time solver/Active\". The nearest known key is \"Time step\". "
            "That name belongs at \"0D Output/Active\".\n"
            "input.prm, line 6: Unknown subsection \"All volume\". The nearest known subsection is \"All volumes\".");
  EXPECT_THAT(problem("{\n\"Time solver\": {\n\"Step\": 1\n}}", "a.json"), HasSubstr("a.json, line 3: Unknown key"));
  EXPECT_THAT(
      problem("<ParameterHandler>\n<Time_20solver>\n<Step>1</Step></Time_20solver></ParameterHandler>", "a.xml"),
      HasSubstr("a.xml, line 3: Unknown key \"Time solver/Step\""));
}

TEST(Reader, ABadValueNamesItsKeyAndTheCause) {
  for (const auto &[assignment, cause] : std::vector<std::pair<std::string, std::string>>{
           {"Time solver/Time step=0,5", "decimal comma. Write 0.5"},
           {"Time solver/Time step=nan", "not a finite number"},
           {"Time solver/Time step=1e999", "not a finite number"},
           {"Time solver/Time step=5 ms", "without a unit"},
           {"Time solver/Time step=", "empty"},
           {"Time solver/Time step=0", "must be above 0"},
           {"Time solver/BDF order=4", "at least 1 and at most 3"},
           {"Time solver/BDF order=1.5", "not an integer"},
           {"All volumes/Left ventricle/Material IDs=1 -2", "-2 is out of range"},
           {"All volumes/Left ventricle/Material IDs=4294967297", "too large"},
           {"0D Output/Active=maybe", "neither true nor false"},
           {"0D Output/Shape=Round", "Cubic | Planar"},
           {"0D Output/Point=1 2", "not three numbers"},
           {"0D Output/Point=1,5 2", "decimal comma"},
           {"0D Output/Sites=0,5 0 0", "decimal comma"},
           {"0D Output/Sites=1 2 3 4 5 6", "not three numbers"},
           {"0D Output/Times=0,001", "decimal comma"},
           {"0D Output/Times=1,5 2,5", "decimal comma"}}) {
    const std::string message = test::message_of([&given = assignment] { with(given); });
    EXPECT_THAT(message, HasSubstr(assignment.substr(0, assignment.find('='))));
    EXPECT_THAT(message, HasSubstr(cause));
  }
}

TEST(Reader, OnlyAnAmbiguousListWarns) {
  const std::size_t before = log::warnings().size();
  for (const char *list : {"0.5,1,2", "0.5, 1, 2", "0.5 1 2", "0.5,1, 2,"})
    EXPECT_THAT(with(std::string("0D Output/Times=") + list).times, ElementsAre(0.5, 1, 2));
  EXPECT_TRUE(with("0D Output/Times=").times.empty());
  EXPECT_EQ(log::warnings().size(), before);
  EXPECT_THAT(with("0D Output/Times=1,5").times, ElementsAre(1, 5));
  EXPECT_EQ(log::warnings().size(), before + 1);
}

TEST(Reader, BadSyntaxNamesTheLine) {
  EXPECT_THAT(problem("\nend"), HasSubstr("line 2: This \"end\" closes no subsection"));
  EXPECT_THAT(problem("\nsubsection Time solver\n"), HasSubstr("line 2: The subsection \"Time solver\" has no"));
  EXPECT_THAT(problem("Time step = 1"), HasSubstr("lack \"set\""));
  EXPECT_THAT(problem("set Time step 1"), HasSubstr("line 1: Expected"));
  EXPECT_THAT(problem("{\n\"a\": 1,\n}", "a.json"), HasSubstr("line 3: This is not valid JSON"));
  EXPECT_THAT(problem("[1]", "a.json"), HasSubstr("one object"));
  EXPECT_THAT(problem(R"({"a": {"value": 1, "b": 2}})", "a.json"), HasSubstr("cannot hold \"b\""));
  EXPECT_THAT(problem("<ParameterHandler>\n<a></b>", "a.xml"), HasSubstr("line 2: This is not valid XML"));
  EXPECT_THAT(problem("<ParameterHandler><a value='1'/></ParameterHandler>", "a.xml"), HasSubstr("attribute"));
  EXPECT_THAT(problem("", "a.txt"), HasSubstr(".prm, .json or .xml"));

  std::string prm, json, opening = "<ParameterHandler>", closing;
  for (int depth = 0; depth < 1000; ++depth) {
    prm += "subsection a\n";
    json += "{\"a\":";
    opening += "<a>";
    closing += "</a>";
  }
  EXPECT_THAT(problem(prm), HasSubstr("deep"));
  EXPECT_THAT(problem(json, "a.json"), HasSubstr("deep"));
  EXPECT_THAT(problem(opening + closing + "</ParameterHandler>", "a.xml"), HasSubstr("deep"));
}

TEST(Reader, IncludedFilesAndPathsAreFoundBesideTheFile) {
  const test::Scratch scratch;
  std::filesystem::create_directory(scratch / "parts");
  const auto mesh = scratch.write("parts/heart.msh", "");
  scratch.write("parts/volume.prm", "subsection Left ventricle\nset Mesh = heart.msh\nend");
  Example example;
  read_file(example.root, scratch.write("main.prm", "subsection All volumes\nINPUT parts/volume.prm\nend"));
  EXPECT_EQ(example.values.mesh, mesh);
  EXPECT_THAT(test::message_of([&] { example.root.key("All volumes/Left ventricle/Mesh").fail("Bad."); }),
              testing::EndsWith("volume.prm, line 2: \"All volumes/Left ventricle/Mesh\": Bad."));

  scratch.write("b.prm", "include a.prm");
  EXPECT_THAT(test::message_of([&] { parse_file(scratch.write("a.prm", "include b.prm")); }),
              HasSubstr("includes itself"));
  EXPECT_THAT(problem("\ninclude absent.prm"), HasSubstr("line 2: The included file \"absent.prm\""));
}

TEST(Reader, SubsectionsAreKnownBeforeTheTreeIs) {
  const Entries entries =
      parse(R"({"all volumes": {"Zone_21": {}, "Scar, old": {"A": {"B": 1}}, "Key": 1, "Zone_21": {}}})", "a.json");
  EXPECT_THAT(subsections_of(entries, {"All volumes"}), ElementsAre("Zone_21", "Scar, old"));
}

TEST(Reader, AnotherSpellingOfTheDefaultIsNoChange) {
  Example example;
  read_text(example.root, "subsection Time solver\nset Time step = 0.000050\nset BDF order = 1\nend");
  EXPECT_TRUE(example.root.key("Time solver/Time step").is_set());
  EXPECT_FALSE(example.root.key("0D Output/Active").is_set());
  EXPECT_THAT(example.root.changed_keys(), ElementsAre(&example.root.key("Time solver/BDF order")));
}

} // namespace
} // namespace tawara::parameters
