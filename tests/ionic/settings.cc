#include "tawara/ionic/settings.h"

#include "support/support.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/parameters/writer.h"

namespace tawara::ionic {
namespace {

using test::message_of;
using testing::AllOf;
using testing::HasSubstr;

/// A volume with assignments below "Ionic model parameters".
struct Volume {
  parameters::Section root;
  Settings settings;
  std::size_t earlier_warnings = log::warnings().size();

  Volume(const std::string &model, const std::vector<std::string> &assignments) {
    settings.declare(root);
    parameters::Entries entries{parameters::parse_assignment("Ionic model=" + model)};
    for (const std::string &assignment : assignments)
      entries.push_back(parameters::parse_assignment("Ionic model parameters/" + assignment));
    parameters::assign(root, entries);
  }
  Cell paced(const double duration, const std::filesystem::path &directory = {}, const int order = 2) const {
    return prepace(settings, settings.make_cell(), duration, order, directory, "_a");
  }
  std::string warnings() const {
    std::string all;
    for (std::size_t k = earlier_warnings; k < log::warnings().size(); ++k)
      all += log::warnings()[k];
    return all;
  }
};

double constant(const Cell &cell, const std::string &name) {
  for (const Model::Constant &known : cell.model->constants)
    if (known.name == name)
      return cell.constants[known.slot];
  return -1;
}

TEST(IonicSettings, DefaultsAreTheModels) {
  for (const Model *model : models()) {
    const Volume volume(model->name, {});
    const Cell cell = volume.settings.make_cell();
    EXPECT_EQ(cell.constants, default_cell(*model).constants);
    EXPECT_EQ(cell.states, default_cell(*model).states);
    EXPECT_DOUBLE_EQ(cell.potential, model->initial_potential);
    EXPECT_EQ(volume.warnings(), "");
  }
}

TEST(IonicSettings, TakesOlderPlacesAndKeepsThemInTheLog) {
  const Volume volume("TTP06", {"Cell type=Myocardium", "TTP06/Physical constants/R=8300",
                                "TTP06/Physical constants/Initial conditions/R=0.25", "0D Output/Shift time=false",
                                "TTP06/Initial conditions/Transmembrane potential=-0.07"});
  const Cell cell = volume.settings.make_cell();
  EXPECT_EQ(cell.constants[cell.model->choices[0].slot], 2);
  EXPECT_EQ(constant(cell, "R"), 8300);
  EXPECT_EQ(cell.states[7], 0.25);
  EXPECT_DOUBLE_EQ(cell.potential, -70);
  EXPECT_FALSE(volume.settings.pacing.shift_time);

  Volume again("CRN", {});
  parameters::read_text(again.root, parameters::log_text(volume.root, parameters::Format::prm));
  EXPECT_EQ(again.settings.make_cell().constants, cell.constants);
  EXPECT_EQ(again.warnings(), "");
}

TEST(IonicSettings, ConstantsFollowTheCellTypeUntilTheyAreSet) {
  const Cell cell =
      Volume("Bueno-Orovio", {"Bueno-Orovio/Cell type=Endocardium", "Bueno-Orovio/Physical constants/u_u=1.55"})
          .settings.make_cell();
  EXPECT_EQ(constant(cell, "tau_so1"), 40);
  EXPECT_EQ(constant(cell, "u_u"), 1.55);
}

TEST(IonicSettings, WarnsOfLikelyMistakes) {
  const auto warnings = [](const std::string &model, const std::string &assignment, const double duration = 0) {
    const Volume volume(model, {assignment});
    volume.paced(duration);
    return volume.warnings();
  };
  EXPECT_THAT(warnings("TTP06", "TTP06/Initial conditions/Cai=0.1"), HasSubstr("uM"));
  EXPECT_THAT(warnings("TTP06", "CRN/Physical constants/gNa=1"), AllOf(HasSubstr("gNa"), HasSubstr("no effect")));
  EXPECT_THAT(warnings("TTP06", "TTP06/Physical constants/Gks_myo=1"), HasSubstr("Cell type is Epicardium"));
  EXPECT_THAT(warnings("CRN", "Cell type=Myocardium"), HasSubstr("no effect"));
  EXPECT_THAT(warnings("CRN", "Ischemic region threshold=0.2"), HasSubstr("no effect"));
  EXPECT_THAT(warnings("CRN", "Applied current 0D/Period=0.8"), HasSubstr("no effect"));
  EXPECT_THAT(warnings("Aliev-Panfilov", "Applied current 0D/Period=0.8", 0.1), HasSubstr("never excited"));
}

TEST(IonicSettings, RefusesBadValues) {
  const auto error = [](const std::string &assignment) {
    return message_of([&] { Volume("TTP06", {assignment}).paced(0.1); });
  };
  EXPECT_THAT(error("TTP06/Initial conditions/M=1.5"), HasSubstr("at most 1"));
  EXPECT_THAT(error("TTP06/Initial conditions/Transmembrane potential=-84"), HasSubstr("in volts"));
  EXPECT_THAT(error("TTP06/Physical constants/Vc=0"), AllOf(HasSubstr("Vc"), HasSubstr("no finite value")));
  EXPECT_THAT(error("Applied current 0D/Durations=0.001, 0.002"), HasSubstr("2 items"));
  EXPECT_THAT(error("Applied current 0D/Amplitudes=5e4"), AllOf(HasSubstr("diverged at t = 0.0001"), HasSubstr(" u ")));
}

TEST(Prepacing, WritesTheTraceOfLifex) {
  const test::Scratch scratch;
  const Volume volume(
      "TTP06", {"Time solver 0D/Time step=1e-5", "Applied current 0D/Amplitudes=34.28", "Calcium rescale factor=2"});
  EXPECT_NEAR(volume.paced(0.01, scratch.path(), 3).potential, 17.193923291, 1e-8);
  const std::string csv = text::read(scratch / "ionic_model_0d_a.csv");
  const auto lines = text::split(csv, "\n");
  ASSERT_EQ(lines.size(), 1002U);
  EXPECT_EQ(lines[0], "t,u,Ca,w0,w1,w2,w3,w4,w5,w6,w7,w8,w9,w10,w11,w12,w13,w14,w15,w16,w17,");
  EXPECT_TRUE(lines[1].starts_with("0.000000000000000,-0.084000000000000,0.200000000000000,0.000000000000000,"));
  EXPECT_TRUE(lines[41].starts_with("0.000400000000000,-0.07086353048"));
}

TEST(Prepacing, RepeatsItsPulsesAndThinsItsRows) {
  const test::Scratch scratch;
  Volume("CRN", {"Applied current 0D/Period=0.8", "Output 0D/First time to export=1.6",
                 "Output 0D/Save every n timesteps=100"})
      .paced(1.7, scratch.path());
  const std::string csv = text::read(scratch / "ionic_model_0d_a.csv");
  const auto lines = text::split(csv, "\n");
  ASSERT_EQ(lines.size(), 12U);
  EXPECT_TRUE(lines[1].starts_with("0.000000000000000,-0.08"));
  EXPECT_GT(text::to_double(text::split(lines[2], ",")[1]).value_or(-1), -0.02);
}

TEST(Prepacing, ImplicitCurrentDiffersByTheErrorOfTheScheme) {
  const auto gap = [](const std::string &dt) {
    const auto potential = [&](const std::string &implicit) {
      return Volume("TTP06", {"Time solver 0D/Time step=" + dt, "TTP06/Implicit Iion=" + implicit})
          .paced(0.005)
          .potential;
    };
    return std::abs(potential("true") - potential("false"));
  };
  EXPECT_GT(gap("1e-5"), 1e-6);
  EXPECT_LT(gap("1e-6"), gap("1e-5") / 30);
}

} // namespace
} // namespace tawara::ionic
