#include <fmt/format.h>

#include <cmath>
#include <regex>

#include "support/support.h"
#include "tawara/base/text.h"
#include "tawara/ionic/cellml.h"
#include "tawara/ionic/single_cell.h"
#include "tawara/ionic/variables.h"

namespace tawara::ionic {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

/// MathML for "(op operand ...)". "(d x)" is dx/dt, and "(if condition a b)" a piecewise.
std::string mathml(std::string_view &formula) {
  formula = text::trim(formula);
  const bool is_list = formula[0] == '(';
  formula.remove_prefix(is_list ? 1 : 0);
  const std::string word(formula.substr(0, formula.find_first_of(" )")));
  formula.remove_prefix(word.size());
  if (!is_list)
    return text::to_double(word) ? "<cn cellml:units='dimensionless'>" + word + "</cn>" : "<ci>" + word + "</ci>";
  std::vector<std::string> operands;
  while (formula[0] != ')')
    operands.push_back(mathml(formula));
  formula.remove_prefix(1);
  if (word == "if")
    return fmt::format("<piecewise><piece>{}{}</piece><otherwise>{}</otherwise></piecewise>", operands[1], operands[0],
                       operands[2]);
  return fmt::format("<apply>{}{}</apply>", word == "d" ? "<diff/><bvar><ci>t</ci></bvar>" : "<" + word + "/>",
                     fmt::join(operands, ""));
}

/// I_ion and the outputs of a cell, in the model's own units.
class Probe {
public:
  explicit Probe(const Cell &cell, const Arithmetic arithmetic = Arithmetic::scalar)
      : model_(*cell.model), cells_(make_population({cell, 1, 1, model_.scale, arithmetic, {}})) {}

  double current(const double potential) {
    cells_->evaluate_current(0, 1, filled(potential).data(), result_.data());
    return 1e-3 * result_[0];
  }
  double output(const int index, const double potential, const double stimulus = 0) {
    cells_->evaluate_output(index, 0, 1, filled(potential).data(), filled(1e3 * stimulus).data(), result_.data());
    return result_[0];
  }

private:
  using Block = std::array<double, simd::max_lanes>;
  static Block filled(const double value) {
    Block block;
    block.fill(value);
    return block;
  }

  const Model &model_;
  std::unique_ptr<Population> cells_;
  Block result_{};
};

template <typename Item>
std::vector<std::string> names(const std::vector<Item> &items) {
  std::vector<std::string> all;
  for (const Item &item : items)
    all.push_back(item.name);
  return all;
}

Cell cell_with(const Model &model, const std::string &constant, const double value) {
  Cell cell = default_cell(model);
  const auto found = std::ranges::find(model.constants, constant, &Model::Constant::name);
  cell.constants.at(model.constants.at(found - model.constants.begin()).slot) = value;
  return cell;
}

/// After 1 ms of a stimulus.
SingleCell stimulated(const Cell &cell, const double stimulus) {
  SingleCell single(cell, 1);
  for (int step = 1; step <= 100; ++step)
    single.step(Bdf(1, 1e-5), step * 1e-5, stimulus);
  return single;
}

class CellmlAnalysis : public testing::Test {
protected:
  /// A model of one component. Variables are "name units [initial]", between commas.
  CellmlRequest write(const std::string &variables, const std::vector<std::string_view> &equations) {
    std::string xml =
        "<model name='small' xmlns='http://www.cellml.org/cellml/1.0#' "
        "xmlns:cellml='http://www.cellml.org/cellml/1.0#'>"
        "<units name='ms'><unit prefix='milli' units='second'/></units>"
        "<units name='mV'><unit prefix='milli' units='volt'/></units>"
        "<units name='mol_per_m3'><unit units='mole'/><unit units='metre' exponent='-3'/></units>"
        "<units name='micromolar'><unit prefix='micro' units='mole'/><unit units='litre' exponent='-1'/>"
        "</units><component name='c'>";
    for (const std::string_view variable : text::split(variables, ",")) {
      const std::vector<std::string_view> words = text::split(variable, " ");
      xml += fmt::format("<variable name='{}' units='{}' {}/>", words[0], words[1] == "1" ? "dimensionless" : words[1],
                         words.size() > 2 ? fmt::format("initial_value='{}'", words[2]) : "");
    }
    xml += "<math xmlns='http://www.w3.org/1998/Math/MathML'>";
    for (std::string_view equation : equations)
      xml += mathml(equation);
    return {scratch.write("small.cellml", xml + "</math></component></model>")};
  }

  /// A model whose I_ion is this formula of V, and of constants a = b = 10 and k = 4.
  const CellmlModel &with_current(const std::string &formula) {
    return load_cellml(write("t ms, V mV -80, a mV 10, b mV 10, k mV 4", {"(eq (d V) (minus " + formula + "))"}));
  }

  test::Scratch scratch;
};

TEST_F(CellmlAnalysis, StimulusFollowsSignTimeUnitAndCapacitance) {
  // In V, s, A and F. The charge Q counts the stimulus in the file's units.
  const CellmlModel &loaded = load_cellml(write(
      "t second, E volt -0.08, C farad 2, p ampere, amplitude ampere -7, start second 0, Q coulomb 0, g siemens 0",
      {"(eq p (if (geq t start) amplitude 0))", "(eq (d E) (divide (minus (plus p (times g E))) C))", "(eq (d Q) p)"}));
  const Model &model = loaded.model;
  EXPECT_THAT(names(model.constants), ElementsAre("C", "g"));
  EXPECT_THAT(names(model.states), ElementsAre("Q"));
  EXPECT_DOUBLE_EQ(model.initial_potential, -80);
  for (const double capacitance : {2., 5.}) {
    const SingleCell cell = stimulated(cell_with(model, "C", capacitance), 30);
    EXPECT_NEAR(cell.volts(), -0.05, 1e-12);
    EXPECT_NEAR(cell.state(0), -0.03 * capacitance, 1e-12);
  }
  // g E / C = -0.12 V/s.
  EXPECT_NEAR(Probe(cell_with(model, "g", 3)).current(-80), -0.12, 1e-12);
}

TEST_F(CellmlAnalysis, FindsStimuliOfEveryForm) {
  const std::string variables = "t ms, V mV -80, Q 1 0, C 1 2, x 1, y 1, I_app 1 5";
  const std::vector<std::vector<std::string_view>> models{
      {"(eq x 1)", "(eq y 1)", "(eq (d V) (divide I_app C))", "(eq (d Q) I_app)"},
      {"(eq x (if (lt t 9) 4 0))", "(eq y (divide x C))", "(eq (d V) y)", "(eq (d Q) x)"},
      {"(eq x (if (lt t 9) 4 0))", "(eq y (times x C))", "(eq (d V) x)", "(eq (d Q) y)"},
      {"(eq x 1)", "(eq y 1)", "(eq (d V) (divide (if (lt t 9) 4 0) C))", "(eq (d Q) (if (lt t 9) 4 0))"}};
  for (const auto &equations : models) {
    SCOPED_TRACE(equations[2]);
    const Model &model = load_cellml(write(variables, equations)).model;
    ASSERT_THAT(names(model.states), ElementsAre("Q"));
    const SingleCell cell = stimulated(default_cell(model), 10);
    EXPECT_NEAR(cell.volts(), -0.07, 1e-12);
    EXPECT_NEAR(cell.state(0), 20, 1e-9);
  }
}

TEST_F(CellmlAnalysis, ATotalCurrentThatHoldsThePulseIsNotTheStimulus) {
  const std::vector<std::vector<std::string_view>> models{
      {"(eq p (if (lt t 9) -40 0))", "(eq I (plus (divide (plus V 80) 4) p))", "(eq (d V) (minus I))"},
      {"(eq p 1)", "(eq total (plus (divide (plus V 80) 4) (if (lt t 9) -40 0)))", "(eq (d V) (minus total))"}};
  for (const auto &equations : models) {
    SCOPED_TRACE(equations[1]);
    const CellmlModel &loaded = load_cellml(write("t ms, V mV -80, p 1, I 1, total 1", equations));
    EXPECT_THAT(loaded.warnings, Not(Contains(HasSubstr("depends on time"))));
    EXPECT_NEAR(stimulated(default_cell(loaded.model), 10).volts(), -0.08 + 0.04 * (1 - std::exp(-0.25)), 2e-5);
  }
}

TEST_F(CellmlAnalysis, WarnsOfAPulseThatStays) {
  const CellmlRequest request = write("t ms, V mV -80", {"(eq (d V) (plus (if (lt t 1) 4 0) (if (gt t 9) 4 0)))"});
  EXPECT_THAT(load_cellml(request).warnings, Contains(HasSubstr("still depends on time")));
}

TEST_F(CellmlAnalysis, ThePotentialIsNotTakenForAGateOfTheSameLetter) {
  const CellmlModel &loaded = load_cellml(write("t ms, V mV -80, v 1 1", {"(eq (d V) v)", "(eq (d v) (minus v))"}));
  for (const auto &[name, kind] :
       {std::pair{"V", Variable::potential}, {"c.V", Variable::potential}, {"v", Variable::state}})
    EXPECT_EQ(find_variable(loaded.model, loaded.aliases, name, {Variable::potential, Variable::state}).kind, kind);
}

/// C and O exchange at the rate k, and a drug D drains O.
class CellmlChain : public CellmlAnalysis {
protected:
  CellmlRequest chain(const double k) {
    return write(
        fmt::format("t ms, V mV -80, C 1 1, O 1 0, k 1 {}, D 1 0", k),
        {"(eq (d V) O)", "(eq (d C) (times k (minus O C)))", "(eq (d O) (minus (times k (minus C O)) (times D O)))"});
  }
  static void expect_halves(const Cell &cell, const double total, const int order = 2) {
    SingleCell single(cell, order);
    for (int step = 1; step <= 50; ++step)
      single.step(Bdf(std::min(order, step), 2e-5), step * 2e-5, 0);
    for (const int state : {0, 1})
      EXPECT_NEAR(single.state(state), total / 2, 2e-3);
  }
};

TEST_F(CellmlChain, IsStiffByTheUsersConstants) {
  CellmlRequest request = chain(1);
  request.constants = {{0, 500.}};
  const Model &model = load_cellml(request).model;
  ASSERT_EQ(model.constants[0].name, "k");
  expect_halves(default_cell(model), 1);
}

TEST_F(CellmlChain, LosesWhatAConstantOfZeroDrainsOnceItIsRaised) {
  expect_halves(cell_with(load_cellml(chain(500)).model, "D", 1), std::exp(-0.5));
}

TEST_F(CellmlChain, StaysImplicitInSubsteps) {
  Cell cell = cell_with(load_cellml(chain(500)).model, "D", 1);
  cell.integrator.substeps = 2;
  for (const int order : {1, 2, 3}) {
    expect_halves(cell, std::exp(-0.5), order);
    const auto cells = make_population({cell, 40, order, {}, Arithmetic::mixed, {}});
    std::vector<double> potential(simd::padded(40), -0.08), current(potential);
    for (int step = 1; step <= 50; ++step)
      cells->advance(Bdf(order, 2e-5), 0, 40, potential.data(), nullptr, current.data());
    EXPECT_NEAR(cells->get(39, 1), std::exp(-0.5) / 2, 2e-3);
    EXPECT_NEAR(current[39], -std::exp(-0.5) / 2, 5e-3);
  }
}

TEST_F(CellmlAnalysis, TotalCalciumIsNotTakenForFreeCalcium) {
  const CellmlModel &loaded = load_cellml(write("t ms, V mV -80, Ca_total micromolar 0.4, Cai micromolar",
                                                {"(eq (d V) Cai)", "(eq (d Ca_total) 0)", "(eq Cai (root Ca_total))"}));
  EXPECT_EQ(loaded.model.calcium_state, -1);
  EXPECT_THAT(loaded.findings, Contains(HasSubstr("the output c.Cai")));
}

TEST_F(CellmlAnalysis, SaysWhichStepAStiffPotentialNeeds) {
  EXPECT_THAT(with_current("(times 500 (plus V 80))").findings, Contains(HasSubstr("relaxes in 2e-06 s")));
  EXPECT_THAT(with_current("(plus V 80)").findings, Not(Contains(HasSubstr("relaxes"))));
}

TEST_F(CellmlAnalysis, RegenerativeReleaseRisesToItsSteadyState) {
  // Channels open to the calcium that they let in. With all of them open, 10 x^2 + 500 x = 500.1.
  const Model &model =
      load_cellml(write("t ms, V mV -80, x 1 0.001, C 1 1, O 1 0, flux 1",
                        {"(eq (d V) 0)", "(eq flux (minus (times 1e6 (power x 4) C) O))", "(eq (d C) (minus flux))",
                         "(eq (d O) flux)", "(eq (d x) (plus 0.1 (times 500 O (minus 1 x)) (times -10 x x)))"}))
          .model;
  const int x = static_cast<int>(std::ranges::find(model.states, "x", &Model::State::name) - model.states.begin());
  SingleCell cell(default_cell(model), 1);
  for (int step = 1; step <= 250; ++step) {
    cell.step(Bdf(1, 2e-5), step * 2e-5, 0);
    ASSERT_GT(cell.state(x), 0) << step;
  }
  EXPECT_NEAR(cell.state(x), (std::sqrt(500 * 500 + 40 * 500.1) - 500) / 20, 1e-5);
}

TEST_F(CellmlAnalysis, RunsWithThePotentialAlone) {
  const Model &model = with_current("(divide (plus V 80) k)").model;
  EXPECT_THAT(model.states, IsEmpty());
  EXPECT_NEAR(stimulated(default_cell(model), 10).volts(), -0.08 + 0.04 * (1 - std::exp(-0.25)), 2e-5);
}

TEST_F(CellmlAnalysis, TimeBecomesAStateIfItMust) {
  const CellmlModel &loaded = load_cellml(write("t second, V mV -80", {"(eq (d V) (times t V 100000))"}));
  ASSERT_THAT(names(loaded.model.states), ElementsAre("t"));
  EXPECT_THAT(loaded.findings, Contains(HasSubstr("one more state")));
  const SingleCell cell = stimulated(default_cell(loaded.model), 0);
  EXPECT_NEAR(cell.state(0), 1e-3, 1e-12);
  EXPECT_NEAR(cell.volts(), -0.08 * std::exp(0.05), 1e-4);
}

TEST_F(CellmlAnalysis, DimensionlessPotentialTakesTheFilesMapOrTheUsers) {
  std::vector<std::string_view> equations{"(eq s (if (lt t 1) 1 0))", "(eq (d u) (minus s (times v u)))",
                                          "(eq (d v) (minus u v))"};
  CellmlRequest request = write("t ms, v 1 1, u 1 0, s 1", equations);
  request.volts_at_one = 0.01;
  const Model &plain = load_cellml(request).model;
  EXPECT_TRUE(plain.dimensionless);
  EXPECT_THAT(names(plain.states), ElementsAre("v"));
  EXPECT_NEAR(plain.scale.to_volts(1), 0.01, 1e-15);

  equations.emplace_back("(eq Vm (plus -84 (times 85.7 u)))");
  const Model &mapped = load_cellml(write("t ms, v 1 1, u 1 0, s 1, Vm mV", equations)).model;
  EXPECT_NEAR(load_cellml(request).model.scale.to_volts(1), 0.01, 1e-15);
  EXPECT_NEAR(mapped.scale.factor, 0.0857, 1e-15);
  EXPECT_NEAR(mapped.scale.offset, -0.084, 1e-15);
}

TEST_F(CellmlAnalysis, DoubtListsTheCandidatesAndNamesTheKey) {
  CellmlRequest request = write(
      "t ms, V1 mV -80, V2 mV -70, p 1, q 1",
      {"(eq p (if (lt t 1) 1 0))", "(eq q (if (lt t 2) 1 0))", "(eq (d V1) (plus p q))", "(eq (d V2) (times q p V2))"});
  const auto message = [&] { return test::message_of([&] { load_cellml(request); }); };
  EXPECT_THAT(message(), AllOf(HasSubstr("c.V1, c.V2"), HasSubstr("CellML/Potential"), HasSubstr("--potential")));
  request.potential = "V3";
  EXPECT_THAT(message(), HasSubstr("no variable \"V3\""));
  request.potential = "p";
  EXPECT_THAT(message(), HasSubstr("c.p has no differential equation"));
  request.potential = "c.V1";
  EXPECT_THAT(message(), AllOf(HasSubstr("c.p, c.q"), HasSubstr("CellML/Stimulus"), HasSubstr("--stimulus")));
  request.stimulus = "V2";
  EXPECT_THAT(message(), HasSubstr("cannot be the stimulus"));
  request.stimulus = "q";
  EXPECT_NEAR(stimulated(default_cell(load_cellml(request).model), 0).volts(), -0.079, 2e-5);
  request.stimulus = "None";
  EXPECT_NEAR(stimulated(default_cell(load_cellml(request).model), 0).volts(), -0.078, 4e-5);
}

TEST_F(CellmlAnalysis, DescribesVariablesAndGivesCalciumInMicromolar) {
  for (const auto &[units, symbol, factor] : {std::tuple{"mol_per_m3", "mM", 1e3}, {"micromolar", "uM", 1.}}) {
    const CellmlModel &loaded =
        load_cellml(write(fmt::format("t ms, V mV -80, Ca_SR {0} 2, Ca_i {0} 0.0001, g 1, leak 1, unused 1 1", units),
                          {"(eq g (minus 3))", "(eq leak (times g V))", "(eq (d V) leak)", "(eq (d Ca_SR) 0)",
                           "(eq (d Ca_i) (times Ca_i Ca_i))"}));
    const Model &model = loaded.model;
    const Model::State &calcium = model.states.at(model.calcium_state);
    EXPECT_EQ(calcium.name, "Ca_i");
    EXPECT_THAT(calcium.description, testing::EndsWith(fmt::format("Unit: {}.", symbol)));
    EXPECT_NEAR(calcium.output_factor, factor, 1e-9);
    EXPECT_THAT(names(model.constants), ElementsAre("g"));
    EXPECT_THAT(names(model.outputs), ElementsAre("leak"));
    EXPECT_THAT(loaded.aliases, Contains(testing::Pair("c.g", "g")));
    EXPECT_DOUBLE_EQ(Probe(default_cell(model)).output(0, 2), -6);
  }
}

TEST_F(CellmlAnalysis, CacheAndFingerprintFollowTheContent) {
  const CellmlModel &first = with_current("(times k V)");
  EXPECT_EQ(&with_current("(times k V)"), &first);
  const std::filesystem::path file = first.model.file;
  const CellmlModel &spaced =
      load_cellml({scratch.write("small.cellml", std::regex_replace(text::read(file), std::regex("><"), ">\r\n <"))});
  EXPECT_NE(&spaced, &first);
  EXPECT_EQ(spaced.model.fingerprint, first.model.fingerprint);
  EXPECT_NE(with_current("(divide V k)").model.fingerprint, first.model.fingerprint);
}

TEST_F(CellmlAnalysis, RewritesQuotientsOfExponentials) {
  const std::string x = "(minus V a)", e = "(exp (divide (minus V a) k))";
  const std::string usual = fmt::format("(divide {} (minus {} 1))", x, e);
  // Each is a multiple of (V - a) / (exp((V - a) / k) - 1), or of its inverse.
  const std::vector<std::tuple<std::string, double, int>> forms{
      {usual, 1, 1},
      {fmt::format("(divide (minus (times 2 V) (times 2 a)) (times 4 (minus 1 {})))", e), -0.5, 1},
      {fmt::format("(times (divide 3 (plus -1 {})) {})", e, x), 3, 1},
      {fmt::format("(divide (times {} (exp (divide a k))) (minus (exp (divide V k)) (exp (divide a k))))", x), 1, 1},
      {fmt::format("(divide (minus 1 {}) (times 2 {}))", e, x), -0.5, -1},
      {fmt::format("(if (lt (abs {}) 0.0001) 999 {})", x, usual), 1, 1},
      {fmt::format("(if (neq V a) {} 999)", usual), 1, 1}};
  for (const auto &[formula, factor, exponent] : forms) {
    SCOPED_TRACE(formula);
    const CellmlModel &loaded = with_current(formula);
    EXPECT_THAT(loaded.findings, Contains(HasSubstr("0/0 at 10 mV are rewritten")));
    for (const double a : {10., -23.})
      for (const auto &[arithmetic, tolerance] : {std::pair{Arithmetic::scalar, 1e-12}, {Arithmetic::mixed, 1e-4}}) {
        Probe probe(cell_with(loaded.model, "a", a), arithmetic);
        for (const double offset : {0., 1e-9, -1e-5, 1e-3, -7.}) {
          const double expected = factor * std::pow(offset == 0 ? 4 : offset / std::expm1(offset / 4), exponent);
          EXPECT_NEAR(probe.current(a + offset), expected, tolerance * std::abs(expected)) << offset;
        }
      }
  }
}

TEST_F(CellmlAnalysis, InterpolatesOtherRemovableSingularities) {
  const std::vector<std::pair<std::string, double>> forms{
      {"(divide (minus V a) (sinh (divide (minus V a) k)))", 4},
      {"(times (minus (times V V) 100) (divide 1 (minus V a)))", 20},
      {"(divide (power (minus V a) 2) (power (minus (exp (divide (minus V a) k)) 1) 2))", 16},
      {"(divide (times (minus (times V V) 100) V) (times (minus V a) (sinh V)))", 200 / std::sinh(10.)}};
  for (const auto &[formula, limit] : forms) {
    SCOPED_TRACE(formula);
    Probe probe(default_cell(with_current(formula).model));
    for (const double offset : {0., 1e-14, -1e-9})
      EXPECT_NEAR(probe.current(10 + offset), limit, 5e-4 * limit);
    EXPECT_TRUE(std::isfinite(probe.current(0)));
  }
}

TEST_F(CellmlAnalysis, LeavesPolesAndStepsAlone) {
  for (const std::string formula : {"(divide (plus V a) (minus (exp (minus V a)) 1))", "(divide 20 (minus V a))"}) {
    const CellmlModel &loaded = with_current(formula);
    EXPECT_THAT(loaded.findings, Not(Contains(HasSubstr("0/0"))));
    EXPECT_NEAR(Probe(default_cell(loaded.model)).current(10.001), 2e4, 20);
  }
  // There is a limit only as long as the two constants are equal.
  const Model &model = with_current("(divide (minus V b) (minus (exp (minus V a)) 1))").model;
  EXPECT_NEAR(Probe(default_cell(model)).current(10), 1, 1e-12);
  EXPECT_NEAR(Probe(cell_with(model, "b", 9)).current(10.001), 1.001 / std::expm1(0.001), 1e-6);

  Probe step(default_cell(with_current("(if (gt V 20) (divide (minus V a) (minus (exp (minus V a)) 1)) 7)").model));
  EXPECT_DOUBLE_EQ(step.current(10), 7);
}

class CellmlAnalysisOfPublished : public testing::TestWithParam<std::string> {
protected:
  void SetUp() override { SKIP_WITHOUT(file); }
  const std::filesystem::path file = test::reference_data("cellml/" + GetParam() + ".cellml");
};

TEST_P(CellmlAnalysisOfPublished, NeedsNoAnnotations) {
  std::string xml = text::read(file);
  for (const std::string id : {"membrane_voltage", "membrane_stimulus_current", "cytosolic_calcium_concentration"})
    for (std::size_t at = 0; (at = xml.find(id, at)) != std::string::npos;)
      xml[at] = 'x';
  const test::Scratch scratch;
  const CellmlModel &annotated = load_cellml({file}), &stripped = load_cellml({scratch.write("a.cellml", xml)});
  EXPECT_THAT(stripped.findings, Not(Contains(HasSubstr("annotation"))));
  EXPECT_THAT(stripped.findings, Not(Contains(HasSubstr("one more state"))));
  EXPECT_EQ(stripped.model.fingerprint, annotated.model.fingerprint);
  EXPECT_EQ(stripped.model.calcium_state, annotated.model.calcium_state);
  EXPECT_EQ(stripped.model.dimensionless, GetParam().starts_with("bueno") || GetParam().starts_with("mitchell"));
}

TEST_P(CellmlAnalysisOfPublished, IsContinuousWhereQuotientsVanish) {
  const CellmlModel &loaded = load_cellml({file});
  if (loaded.model.dimensionless)
    return;
  // Those of the papers' rates and fluxes.
  const std::vector<double> potentials{-77,   -47.13, -47, -41,    -30, -24, -23,  -19,
                                       -14.1, -10,    0,   3.3328, 7.9, 15,  19.9, 50};
  Probe probe(default_cell(loaded.model));
  for (const double v : potentials)
    for (int k = -1; k < std::ssize(loaded.model.outputs); ++k) {
      const auto at = [&](const double potential) {
        return k < 0 ? probe.current(potential) : probe.output(k, potential);
      };
      const double left = at(v - 1e-4), right = at(v + 1e-4);
      ASSERT_NEAR(at(v), (left + right) / 2, 0.51 * std::abs(right - left) + 1e-7 * std::abs(left) + 1e-8)
          << (k < 0 ? "I_ion" : loaded.model.outputs[k].name) << " at " << v;
    }
}

INSTANTIATE_TEST_SUITE_P(Files, CellmlAnalysisOfPublished,
                         testing::Values("ToRORd_dynCl_endo", "ToRORd_dynCl_epi", "ToRORd_fkatp_endo",
                                         "beeler_reuter_model_1977", "bueno_2007_endo", "bueno_2007_epi",
                                         "courtemanche_ramirez_nattel_1998", "difrancesco_noble_model_1985",
                                         "luo_rudy_1991", "luo_rudy_1991_cellml2", "mitchell_schaeffer_2003",
                                         "ohara_rudy_2011_endo", "ohara_rudy_2011_epi", "stewart_zhang_model_2008_ss",
                                         "ten_tusscher_model_2006_M", "ten_tusscher_model_2006_endo",
                                         "ten_tusscher_model_2006_epi"),
                         [](const auto &info) { return info.param; });

} // namespace
} // namespace tawara::ionic
