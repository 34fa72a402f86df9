#include <cmath>
#include <numbers>

#include "ionic/cellml/system.h"
#include "support/support.h"
#include "tawara/base/text.h"

namespace tawara::ionic::cellml {
namespace {

using std::string;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

string ci(const string &name) { return "<ci> " + name + " </ci>"; }
string cn(const double value) { return fmt::format("<cn>{}</cn>", value); }
string call(const string &name, const string &operands) { return "<apply><" + name + "/>" + operands + "</apply>"; }
string diff(const string &x, const string &t = "t") { return call("diff", "<bvar>" + ci(t) + "</bvar>" + ci(x)); }
string equation(const string &left, const string &right) { return "<math>" + call("eq", left + right) + "</math>"; }

string variable(const string &name, const string &initial = "", const string &units = "dimensionless") {
  return fmt::format("<variable name='{}' units='{}' {}/>", name, units,
                     initial.empty() ? "" : "initial_value='" + initial + "'");
}
string units(const string &name, const string &attributes) {
  return fmt::format("<units name='{}'><unit {}/></units>", name, attributes);
}
string component(const string &name, const string &body) {
  return fmt::format("<component name='{}'>{}</component>", name, body);
}
string connection(const string &a, const string &b, const string &name) {
  return fmt::format(
      "<connection component_1='{0}' component_2='{1}'>"
      "<map_variables variable_1='{2}' variable_2='{2}'/></connection>",
      a, b, name);
}
string imported(const string &file, const string &name, const string &reference) {
  return fmt::format("<import xlink:href='{}'><component name='{}' component_ref='{}'/></import>", file, name,
                     reference);
}
string model(const string &body) {
  return "<model name='m' xmlns='http://www.cellml.org/cellml/2.0#'>" + body + "</model>";
}

/// The component "c" with dx/dt = 3 and x = 2, and then `more` from line 2 on.
string cell(const string &more = "") {
  return component("c", variable("t") + variable("x", "2") + equation(diff("x"), cn(3)) + "\n" + more);
}

string repeat(const string &piece, const int times) {
  string all;
  for (int i = 0; i < times; ++i)
    all += piece;
  return all;
}

const Variable &find(const System &system, const string &name) {
  for (const Variable &candidate : system.variables)
    if (std::ranges::count(candidate.aliases, name) > 0)
      return candidate;
  throw std::out_of_range(name);
}

/// At the initial state. It is NaN unless System::algebraic is in order.
double evaluate(const System &system, const Expr e, const double time = 0) {
  std::vector<double> inputs;
  for (const Variable &each : system.variables)
    inputs.push_back(each.initial.value_or(NAN));
  inputs[system.time] = time;
  for (const int k : system.algebraic)
    inputs[k] = system.graph.evaluate(inputs)[system.variables[k].definition];
  return system.graph.evaluate(inputs).at(e);
}
double value(const System &system, const string &name, const double time = 0) {
  return evaluate(system, find(system, name).definition, time);
}
double rate(const System &system, const string &name) { return evaluate(system, find(system, name).rate); }

class CellmlReader : public testing::Test {
protected:
  System read(const string &content) const { return read_system(scratch.write("a.cellml", content)); }

  double compute(const string &mathml, const double time = 0) const {
    return value(read(model(cell(variable("y") + equation(ci("y"), mathml)))), "c.y", time);
  }

  void expect_refusal(const string &content, const string &element, const string &cause) const {
    EXPECT_THAT(test::message_of([&] { read(content); }),
                AllOf(HasSubstr(".cellml, line 2, " + element), HasSubstr(cause)));
  }

  test::Scratch scratch;
};

TEST_F(CellmlReader, FunctionsAgreeWithTheStandardLibrary) {
  for (const double x : {-0.3, 1e-9, 0.8}) {
    const std::map<string, double> of_x{{"sin", std::sin(x)},
                                        {"cos", std::cos(x)},
                                        {"tan", std::tan(x)},
                                        {"sec", 1 / std::cos(x)},
                                        {"csc", 1 / std::sin(x)},
                                        {"cot", 1 / std::tan(x)},
                                        {"sinh", std::sinh(x)},
                                        {"cosh", std::cosh(x)},
                                        {"tanh", std::tanh(x)},
                                        {"sech", 1 / std::cosh(x)},
                                        {"csch", 1 / std::sinh(x)},
                                        {"coth", 1 / std::tanh(x)},
                                        {"arcsin", std::asin(x)},
                                        {"arccos", std::acos(x)},
                                        {"arctan", std::atan(x)},
                                        {"arcsinh", std::asinh(x)},
                                        {"arctanh", std::atanh(x)},
                                        {"exp", std::exp(x)},
                                        {"abs", std::abs(x)},
                                        {"floor", std::floor(x)},
                                        {"ceiling", std::ceil(x)},
                                        {"minus", -x},
                                        {"plus", x}};
    const std::map<string, double> of_reciprocal{{"arcsec", std::acos(x)},
                                                 {"arccsc", std::asin(x)},
                                                 {"arccot", std::atan(x)},
                                                 {"arccsch", std::asinh(x)},
                                                 {"arccoth", std::atanh(x)}};
    for (const auto &[name, expected] : of_x)
      EXPECT_NEAR(compute(call(name, ci("t")), x), expected, 1e-14 * (1 + std::abs(expected))) << name;
    for (const auto &[name, expected] : of_reciprocal)
      EXPECT_NEAR(compute(call(name, ci("t")), 1 / x), expected, 1e-14) << name;
  }
}

TEST_F(CellmlReader, ComputesTheRestOfMathml) {
  const string x = ci("x"), yes = call("gt", x + cn(1)), no = call("leq", x + cn(1));
  const std::vector<std::pair<string, double>> cases{
      {call("arccosh", x), std::acosh(2)},
      {call("arcsech", cn(0.5)), std::acosh(2)},
      {call("plus", x + x + cn(1)), 5},
      {call("times", x + x + x), 8},
      {call("min", x + cn(5) + cn(1)), 1},
      {call("max", x + cn(5) + cn(1)), 5},
      {call("power", x + cn(5)), 32},
      {call("root", x), std::numbers::sqrt2},
      {call("root", "<degree>" + cn(3) + "</degree>" + cn(-8)), -2},
      {call("root", "<degree>" + x + "</degree>" + cn(9)), 3},
      {call("ln", "<exponentiale/>"), 1},
      {call("log", cn(100)), 2},
      {call("log", "<logbase>" + x + "</logbase>" + cn(8)), 3},
      {call("rem", cn(-7) + x), -1},
      {call("rem", cn(7.5) + x), 1.5},
      {call("quotient", cn(-7) + x), -3},
      {call("factorial", call("plus", x + cn(3))), 120},
      {call("factorial", cn(0)), 1},
      {"<cn type='e-notation'> 1.5 <sep/> -3 </cn>", 1.5e-3},
      {"<cn type='rational'>1<sep/>4</cn>", 0.25},
      {"<semantics><pi/><annotation>3</annotation></semantics>", std::numbers::pi},
      {call("xor", yes + yes + "<true/>"), 1},
      {call("xor", yes + no + yes), 0},
      {call("and", yes + yes + no), 0},
      {call("or", no + "<false/>" + yes), 1},
      {call("implies", yes + no), 0},
      {call("not", call("neq", x + cn(2))), 1},
      {call("lt", cn(1) + x + cn(2)), 0},
      {call("geq", cn(3) + x + cn(2)), 1},
      {"<piecewise><piece>" + cn(1) + no + "</piece><piece>" + cn(4) + yes + "</piece><piece>" + cn(5) + yes +
           "</piece></piecewise>",
       4},
      {"<piecewise><otherwise>" + cn(6) + "</otherwise><piece>" + cn(1) + no + "</piece></piecewise>", 6},
      {call("times", x + diff("x")), 6}};
  for (const auto &[mathml, expected] : cases)
    EXPECT_DOUBLE_EQ(compute(mathml), expected) << mathml;
  EXPECT_TRUE(std::isnan(compute("<piecewise><piece>" + cn(1) + no + "</piece></piecewise>")));
}

TEST_F(CellmlReader, FindsTheUnknownOnEitherSideAndOrdersTheEquations) {
  const System system = read(
      model(cell(variable("a") + variable("b") + variable("d") + variable("e") + variable("i") + variable("k", "7") +
                 variable("z", "0") + equation(ci("b"), ci("a")) + equation(call("plus", ci("d") + ci("x")), ci("b")) +
                 equation(ci("k"), ci("d")) + equation(ci("x"), ci("e")) + equation(diff("z"), ci("i")) +
                 equation(call("times", ci("a") + diff("x")), diff("z")))));
  EXPECT_EQ(value(system, "c.a"), 9);
  EXPECT_EQ(value(system, "c.e"), 2);
  EXPECT_EQ(value(system, "c.i"), 27);
  EXPECT_EQ(rate(system, "c.z"), 27);
  EXPECT_EQ(find(system, "c.k").initial, 7);
}

TEST_F(CellmlReader, ConvertsValuesAndDerivativesAcrossConnections) {
  const System system = read(model(
      units("ms", "units='second' prefix='milli'") + units("u", "units='volt' prefix='-3'") +
      component("environment", variable("t", "0", "ms")) +
      component("a", units("u", "units='volt' multiplier='2'") + variable("t", "", "second") + variable("V", "", "u") +
                         variable("now") + equation(diff("V"), cn(5)) + equation(ci("now"), ci("t"))) +
      component("b", variable("t", "", "ms") + variable("V", "-80", "u") + variable("slope") + variable("seen") +
                         equation(ci("slope"), diff("V")) + equation(ci("seen"), ci("V"))) +
      connection("environment", "a", "t") + connection("b", "environment", "t") + connection("a", "b", "V")));
  EXPECT_EQ(system.variables[system.time].units.name, "ms");
  EXPECT_FALSE(system.variables[system.time].initial);
  EXPECT_EQ(find(system, "b.V").component, "a");
  EXPECT_DOUBLE_EQ(*find(system, "a.V").initial, -0.04);
  EXPECT_DOUBLE_EQ(rate(system, "a.V"), 5e-3);
  EXPECT_DOUBLE_EQ(value(system, "a.now", 250), 0.25);
  EXPECT_DOUBLE_EQ(value(system, "b.seen"), -80);
  EXPECT_DOUBLE_EQ(value(system, "b.slope"), 10); // 10 V/s
}

TEST_F(CellmlReader, ConvertsPowersDerivedUnitsAndOffsets) {
  const auto convert = [&](const string &from, const string &to) {
    return value(read(model("<units name='from'>" + from + "</units><units name='to'>" + to + "</units>" +
                            component("a", variable("q", "37", "from")) + connection("a", "c", "q") +
                            cell(variable("q", "", "to") + variable("y") + equation(ci("y"), ci("q"))))),
                 "c.y");
  };
  EXPECT_DOUBLE_EQ(convert("<unit units='metre' prefix='centi' exponent='3' multiplier='2'/>", "<unit units='liter'/>"),
                   0.074);
  EXPECT_DOUBLE_EQ(convert("<unit units='farad' prefix='micro'/><unit units='ohm'/>", "<unit units='second'/>"), 37e-6);
  EXPECT_DOUBLE_EQ(convert("<unit units='siemens'/><unit units='joule'/><unit units='coulomb' exponent='-1'/>",
                           "<unit units='ampere' prefix='kilo'/>"),
                   0.037);
  EXPECT_DOUBLE_EQ(convert("<unit units='celsius'/>", "<unit units='kelvin'/>"), 310.15);
  EXPECT_DOUBLE_EQ(convert("<unit units='celsius' exponent='-1'/>", "<unit units='kelvin' exponent='-1'/>"), 37);
  EXPECT_NEAR(convert("<unit units='celsius'/>", "<unit units='celsius' multiplier='0.555555555556' offset='32'/>"),
              98.6, 1e-9);
}

TEST_F(CellmlReader, InitialValuesMayNameOtherVariables) {
  const System system = read(model(cell(variable("z", "twice") + variable("twice") + variable("k", "5") +
                                        variable("copy", "k") + variable("start", "x") + equation(diff("z"), cn(0)) +
                                        equation(ci("twice"), call("times", ci("x") + ci("copy"))))));
  EXPECT_EQ(find(system, "c.z").initial, 10);
  EXPECT_EQ(find(system, "c.start").initial, 2);
  EXPECT_EQ(value(system, "c.copy"), 5);
}

TEST_F(CellmlReader, ImportsBringSeparateCopiesOfWhatTheyEncapsulate) {
  std::filesystem::create_directory(scratch / "my parts");
  scratch.write("my parts/gate.cellml", model(units("tick", "units='second' prefix='milli'") +
                                              component("g", variable("t", "", "tick") + variable("k", "", "lent") +
                                                                 variable("y", "0") + equation(diff("y"), ci("k")))));
  scratch.write("my parts/channel.cellml",
                model(imported("gate.cellml", "gate", "g") +
                      "<import xlink:href='gate.cellml'><units name='ms' units_ref='tick'/></import>" +
                      component("channel", variable("t", "", "ms") + variable("k")) +
                      component("rig", variable("k", "99")) + connection("rig", "channel", "k") +
                      connection("channel", "gate", "t") + connection("gate", "channel", "k") +
                      "<group><relationship_ref relationship='encapsulation'/><component_ref component='channel'>"
                      "<component_ref component='gate'/></component_ref></group>"
                      "<group><relationship_ref relationship='containment'/><component_ref component='channel'>"
                      "<component_ref component='rig'/></component_ref></group>"));
  const System system = read(model(
      imported("my%20parts/channel.cellml", "Na", "channel") + imported("my parts/channel.cellml", "K", "channel") +
      units("lent", "units='dimensionless'") + component("a", variable("t", "", "second") + variable("k", "2")) +
      component("b", variable("k", "3")) + connection("a", "Na", "t") + connection("a", "K", "t") +
      connection("a", "Na", "k") + connection("b", "K", "k")));
  const double per_ms = system.variables[system.time].units.factor * 1e3;
  EXPECT_DOUBLE_EQ(rate(system, "gate.y"), 2 * per_ms);
  EXPECT_DOUBLE_EQ(rate(system, "K_gate.y"), 3 * per_ms);
  EXPECT_EQ(system.files.size(), 3);
}

TEST_F(CellmlReader, ReadsAnyPrefixesAndAnnotationsInAnyEncoding) {
  const string latin = R"(<c:model name='caf)"
                       "\xE9"
                       R"(' xmlns:c='http://www.cellml.org/cellml/1.0#' xmlns:e='extension'>
    <e:component/><c:component name='a'><c:variable name='t' units='second' public_interface='in'/>
    <c:variable name='V' units='volt' initial_value='1' meta:id='v1'/>
    <m:math xmlns:m='http://www.w3.org/1998/Math/MathML'><m:apply><m:eq/><m:apply><m:diff/><m:bvar><m:ci>t</m:ci>
    </m:bvar><m:ci>V</m:ci></m:apply><m:cn c:units='volt'>4</m:cn></m:apply></m:math></c:component>
    <c:component name='clock'><c:variable name='time' units='second' public_interface='out'/></c:component>
    <c:connection><c:map_components component_1='a' component_2='clock'/>
    <c:map_variables variable_1='t' variable_2='time'/></c:connection>
    <r:RDF><r:Description r:about='#v1'><b:is r:resource='terms#membrane_voltage'/></r:Description></r:RDF></c:model>)";
  string windows, little = "\xFF\xFE", big = "\xFE\xFF";
  for (const char c : latin) {
    windows += c == '\n' ? "\r\n" : string(1, c);
    little += {c, '\0'};
    big += {'\0', c};
  }
  for (const string &content : {latin, "\xEF\xBB\xBF" + text::decode(latin), windows, little, big}) {
    const System system = read(content);
    EXPECT_EQ(system.name, "caf\u00E9");
    EXPECT_EQ(system.variables[system.time].name, "time");
    EXPECT_EQ(rate(system, "a.V"), 4);
    EXPECT_THAT(find(system, "a.V").annotations, ElementsAre("membrane_voltage", "v1"));
    EXPECT_THAT(find(system, "a.V").place, testing::EndsWith("a.cellml, line 3"));
  }
}

TEST_F(CellmlReader, WarnsOfWhatItUsesAsWritten) {
  EXPECT_THAT(read(model(cell())).warnings, testing::IsEmpty());
  const System system = read(model(cell(variable("y", "1", "volt") + equation(ci("y"), ci("x")))));
  EXPECT_EQ(value(system, "c.y"), 2);
  EXPECT_THAT(system.warnings,
              ElementsAre(HasSubstr("line 2, <variable name=\"y\">: its initial value is not used"),
                          HasSubstr("line 2, <apply>: the units are inconsistent: volt against dimensionless")));
}

TEST_F(CellmlReader, RefusesByNameWhatItCannotSolve) {
  const string y = variable("y"), z = variable("z"), sum = call("plus", ci("x") + ci("y"));
  const auto refuses = [&](const string &more, const string &element, const string &cause) {
    expect_refusal(model(cell(more)), element, cause);
  };
  refuses(y + z + equation(ci("y"), call("exp", ci("z"))) + equation(ci("z"), sum), "<apply>",
          "implicit loop is not supported: c.y -> c.z -> c.y");
  refuses(variable("y", "0") + equation(diff("y"), call("exp", diff("y"))), "<apply>", "implicit loop");
  refuses(y + equation(sum, cn(1)), "<apply>", "implicit equation");
  refuses(y + variable("total", "1") + equation(sum, ci("total")), "<apply>", "implicit equation");
  refuses("<reaction/>", "<reaction>", "reaction elements are not supported");
  refuses("<reset variable='x'/>", "<reset>", "resets are not supported");
  refuses(y + equation(ci("y"), call("diff", "<bvar>" + ci("t") + "<degree>" + cn(2) + "</degree></bvar>" + ci("x"))),
          "<degree>", "higher derivative");
  refuses(variable("y", "0") + z + equation(diff("y", "z"), cn(1)), "<apply>", "by c.z, but another is by c.t");
  refuses(y + equation(ci("y"), call("gcd", cn(1) + cn(2))), "<gcd>", "not supported");
  expect_refusal(model("\n" + imported("https://models.invalid/b.cellml", "b", "b")), "<import>", "remote import");
}

TEST_F(CellmlReader, SaysWhereAVariableIsWrong) {
  const string y = variable("y");
  const auto refuses = [&](const string &more, const string &element, const string &cause) {
    expect_refusal(model(cell(more)), element, cause);
  };
  refuses(y + equation(ci("y"), ci("X")), "<ci>",
          "\"X\" is not defined in the component \"c\". The nearest name is \"x\"");
  refuses(y + variable("z") + equation(ci("y"), call("exp", ci("z"))), "<ci>", "c.z has no value");
  refuses(y + equation(diff("y"), cn(1)), "<variable name=\"y\">", "no initial value");
  refuses(y + repeat(equation(ci("y"), cn(1)), 2), "<apply>", "c.y already has an equation");
  refuses(variable("k", "1") + equation(ci("x"), ci("k")), "<apply>", "has a differential equation");
  refuses(variable("x"), "<variable name=\"x\">", "another variable");
  refuses(variable("y", "1,5"), "<variable name=\"y\">", "neither a number nor a variable");
  refuses(variable("y", "z") + variable("z", "y"), "<variable name=\"y\">", "circular");
  refuses(y + equation(ci("y"), "<cn>1<sep/>3</cn>"), "<cn>", "two parts");
  refuses(y + equation(ci("y"), call("divide", cn(1))), "<divide>", "not with 1 operand");
  expect_refusal(model(cell() + component("d", variable("x", "5")) + connection("c", "d", "x")), "<variable",
                 "another initial value");
  expect_refusal(model(cell() + connection("c", "d", "x")), "<connection>", "no component \"d\"");
}

TEST_F(CellmlReader, SaysWhereUnitsAreWrong) {
  expect_refusal(model(cell(variable("y", "1", "volts"))), "<variable", "\"volts\" are not defined");
  expect_refusal(model(cell(variable("y") + equation(ci("y"), "<cn cellml:units='mV'>1</cn>"))), "<cn>", "\"mV\"");
  expect_refusal(model(cell() + component("d", variable("x", "", "volt")) + connection("c", "d", "x")),
                 "<map_variables>", "inconsistent: c.x is in dimensionless and d.x is in volt");
  expect_refusal(model(cell() + units("a", "units='b'") + units("b", "units='a'")), "<units", "circular: a -> b -> a");
  expect_refusal(model(cell() + units("a", "units='volt' prefix='mili'")), "<unit>", "not a prefix");
  expect_refusal(model(cell() + units("a", "units='volt' multiplier='0'")), "<units", "zero or out of range");
  expect_refusal(model(cell() + units("a", "units='volt'") + units("a", "units='ohm'")), "<units", "other units");
  scratch.write("b.cellml", model(""));
  expect_refusal(model(cell() + "<import href='b.cellml'><units name='a' units_ref='a'/></import>"), "<units",
                 "not defined in b.cellml");
}

TEST_F(CellmlReader, SaysWhereAFileIsBroken) {
  const string whole = model(cell(variable("y") + equation(ci("y"), cn(1))));
  expect_refusal(whole.substr(0, whole.rfind("</cn>")), "at or after <cn>", "cut short");
  expect_refusal("<!DOCTYPE model [\n<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>]>" + whole, "<!ENTITY>", "not expanded");
  expect_refusal("\n<sbml/>", "<sbml>", "not a CellML file");
  expect_refusal("\n" + model(""), "<model", "no differential equation");
  expect_refusal(model("\n" + imported("b.cellml", "b", "b")), "<import>", "Cannot read");
  scratch.write("b.cellml", model("\n" + imported("./a.cellml", "b", "b")));
  expect_refusal(model(imported("b.cellml", "b", "b")), "<import>", "circular: a.cellml -> b.cellml -> a.cellml");
}

TEST_F(CellmlReader, BoundsDepthAndGrowth) {
  const string nest = repeat("<apply><minus/>", 100'000) + cn(1) + repeat("</apply>", 100'000);
  expect_refusal(model(cell(variable("y") + equation(ci("y"), nest))), "<", "nested more than");

  string definitions, chain;
  for (int i = 0; i < 30'000; ++i) {
    const string here = fmt::format("v{}", i), next = fmt::format("v{}", i + 1);
    definitions += i < 1000 ? units(here, "units='" + next + "'") : "";
    chain += variable(here) + equation(ci(here), ci(next));
  }
  expect_refusal(model(cell() + definitions), "<units", "nested more than");
  EXPECT_EQ(read(model(cell(chain + variable("v30000", "1")))).algebraic.size(), 30'000);

  // Each file holds two copies of the next.
  const auto doubling = [](const int level) {
    const string next = fmt::format("{}.cellml", level + 1);
    return model("\n" + component("c", "") + imported(next, "l", "c") + imported(next, "r", "c") +
                 "<encapsulation><component_ref component='c'><component_ref component='l'/>"
                 "<component_ref component='r'/></component_ref></encapsulation>");
  };
  for (int level = 1; level < 60; ++level)
    scratch.write(fmt::format("{}.cellml", level), doubling(level));
  scratch.write("60.cellml", model("\n" + component("c", "")));
  expect_refusal(doubling(0), "<import>", "nested more than");
  expect_refusal(doubling(20), "<component", "too large");
}

TEST_F(CellmlReader, ReadsPublishedModels) {
  const std::filesystem::path folder = test::reference_data("cellml");
  SKIP_WITHOUT(folder);
  const std::map<string, int> from_the_papers{{"beeler_reuter_model_1977", 8},
                                              {"luo_rudy_1991_cellml2", 8},
                                              {"ten_tusscher_model_2006_M", 19},
                                              {"ohara_rudy_2011_endo", 41},
                                              {"courtemanche_ramirez_nattel_1998", 21}};
  for (const auto &[name, n_states] : from_the_papers) {
    const System system = read_system(folder / (name + ".cellml"));
    int count = 0;
    for (const Variable &each : system.variables)
      count += static_cast<int>(each.rate != none);
    EXPECT_EQ(count, n_states) << name;
  }
}

} // namespace
} // namespace tawara::ionic::cellml
