#include "tawara/measures/ecg.h"

#include <fmt/format.h>

#include <algorithm>

#include "ecg_conductor.h"

namespace tawara {
namespace {

using measures::standard_electrodes;

class Keys : public Measure {
public:
  explicit Keys(parameters::Section &keys);

  void check(const Settings &settings) const override;
  std::unique_ptr<Recording> start(const Settings &settings, const Setup &setup,
                                   const std::filesystem::path &directory) const override;

private:
  const parameters::Key &named_key(const std::size_t electrode) const {
    return keys_.section("Twelve leads").key(standard_electrodes[electrode]);
  }
  /// Those whose electrodes are all given.
  std::vector<measures::Lead> possible_leads() const;
  void check_named_electrodes() const;
  void check_poles() const;
  void add_unipolar(ecg::Table &table, ecg::Places &places) const;
  void add_bipolar(ecg::Table &table, ecg::Places &places) const;
  void add_leads(ecg::Table &table, ecg::Places &places) const;

  const parameters::Section &keys_;
  std::vector<Point> points_, reference_, positive_, negative_;
  ecg::Conductor conductor_ = ecg::Conductor::automatic;
  std::array<std::vector<Point>, standard_electrodes.size()> named_; ///< Each has one point or none.
  double bath_conductivity_ = 0.2, interval_ = 0;
};

Keys::Keys(parameters::Section &keys) : keys_(keys) {
  keys.add("Electrodes", points_, "Points around the tissue or on it. Their potentials go to ecg.csv, in V. Unit: m.");
  keys.add("Reference electrode", reference_, "A point whose potential is taken from those in ecg.csv. Unit: m.");
  keys.add_choice("Conductor", conductor_, {"Auto", "Unbounded", "Meshed"},
                  "What the electrodes lie in: a uniform medium without end, or the mesh's tissue and bath. Auto is "
                  "Meshed if the run has a bath or a bidomain, and every electrode is on the mesh.");
  keys.add("Bath conductivity", bath_conductivity_,
           "Of the unbounded conductor. The potentials are inversely proportional to it. Unit: S/m.")
      .above(0);
  keys.add(
          "Sampling interval", interval_,
          "Rows are for the multiples of this time, interpolated between steps. 0 means a row for every step. Unit: s.")
      .at_least(0);
  parameters::Section &bipolar = keys.section("Bipolar electrograms");
  bipolar.add("Positive poles", positive_,
              "One point for each electrogram. Its potential less that of the negative pole goes to electrograms.csv, "
              "in V. Unit: m.");
  bipolar.add("Negative poles", negative_, "One point for each positive pole. Unit: m.");
  const std::array limbs{"right arm", "left arm", "left leg"};
  for (std::size_t k = 0; k < named_.size(); ++k)
    keys.section("Twelve leads")
        .add(standard_electrodes[k], named_[k],
             fmt::format("The place of this electrode of the {}. The leads go to ecg_leads.csv, in V. Unit: m.",
                         k < limbs.size() ? limbs[k] : "chest"))
        .level(parameters::Level::full);
}

std::vector<measures::Lead> Keys::possible_leads() const {
  std::vector<measures::Lead> leads = measures::standard_leads();
  for (std::size_t k = 0; k < named_.size(); ++k)
    if (named_[k].empty())
      std::erase_if(leads, [k](const measures::Lead &lead) { return lead.factors[k] != 0; });
  return leads;
}

void Keys::check_named_electrodes() const {
  std::vector<std::string> missing_limbs;
  for (std::size_t k = 0; k < measures::n_limb_electrodes; ++k)
    if (named_[k].empty())
      missing_limbs.emplace_back(standard_electrodes[k]);
  for (std::size_t k = 0; k < named_.size(); ++k) {
    if (named_[k].size() > 1)
      named_key(k).fail("Give one point. Further electrodes belong in ECG / Electrodes.");
    const std::size_t may_miss = k < measures::n_limb_electrodes ? 1 : 0;
    if (!named_[k].empty() && missing_limbs.size() > may_miss)
      named_key(k).fail(
          fmt::format("This electrode is in no lead without {}. A limb lead needs two of RA, LA and LL, "
                      "and a chest lead all three. For a potential by itself, use ECG / Electrodes.",
                      fmt::join(missing_limbs, " and ")));
  }
}

void Keys::check_poles() const {
  const parameters::Key &reference = keys_.key("Reference electrode");
  if (reference_.size() > 1)
    reference.fail("Give one point. Pairs of electrodes belong in ECG / Bipolar electrograms.");
  if (!reference_.empty() && points_.empty())
    reference.fail("This is the reference of ECG / Electrodes, which has no points.");
  if (positive_.size() != negative_.size())
    keys_.key("Bipolar electrograms/Negative poles")
        .fail(fmt::format("Each electrogram needs both poles, but Positive poles has {} and this has {}.",
                          positive_.size(), negative_.size()));
}

void Keys::check(const Settings &settings) const {
  check_named_electrodes();
  check_poles();
  if (points_.empty() && positive_.empty() && possible_leads().empty()) {
    for (const parameters::Key *key : keys_.changed_keys())
      key->warn("This has no effect, since no electrode is given.");
  } else if (interval_ > 0 && interval_ < (1 - ecg::slack) * settings.scheme.dt) {
    keys_.key("Sampling interval")
        .fail(fmt::format("This is shorter than the Time step, {:g} s. Give 0 for a row at every step.",
                          settings.scheme.dt));
  }
}

void Keys::add_unipolar(ecg::Table &table, ecg::Places &places) const {
  for (const Point &point : points_)
    table.signals.push_back(
        {fmt::format("phi_{}", table.signals.size()), {{places.add(point, keys_.key("Electrodes")), 1.}}});
  if (reference_.empty())
    return;
  const std::size_t reference = places.add(reference_.front(), keys_.key("Reference electrode"));
  for (ecg::Signal &signal : table.signals)
    signal.terms.emplace_back(reference, -1.);
}

void Keys::add_bipolar(ecg::Table &table, ecg::Places &places) const {
  for (std::size_t k = 0; k < std::min(positive_.size(), negative_.size()); ++k)
    table.signals.push_back({fmt::format("bipolar_{}", k),
                             {{places.add(positive_[k], keys_.key("Bipolar electrograms/Positive poles")), 1.},
                              {places.add(negative_[k], keys_.key("Bipolar electrograms/Negative poles")), -1.}}});
}

void Keys::add_leads(ecg::Table &table, ecg::Places &places) const {
  std::array<std::size_t, standard_electrodes.size()> numbers{};
  for (std::size_t k = 0; k < named_.size(); ++k)
    if (!named_[k].empty())
      numbers[k] = places.add(named_[k].front(), named_key(k));
  for (const measures::Lead &lead : possible_leads()) {
    table.signals.push_back({lead.name, {}});
    for (std::size_t k = 0; k < named_.size(); ++k)
      if (lead.factors[k] != 0)
        table.signals.back().terms.emplace_back(numbers[k], lead.factors[k]);
  }
}

std::unique_ptr<Recording> Keys::start(const Settings &settings, const Setup &setup,
                                       const std::filesystem::path &directory) const {
  using Style = output::Exhibits::Chart::Style;
  std::vector<ecg::Table> tables{{"Electrodes", directory / "ecg.csv", Style::lines},
                                 {"Bipolar electrograms", directory / "electrograms.csv", Style::lines},
                                 {"ECG leads", directory / "ecg_leads.csv", Style::panels}};
  ecg::Places places;
  add_unipolar(tables[0], places);
  add_bipolar(tables[1], places);
  add_leads(tables[2], places);
  std::erase_if(tables, [](const ecg::Table &table) { return table.signals.empty(); });
  if (tables.empty())
    return nullptr;
  Sensors sensors = ecg::make_sensors(settings, setup, places, tables, conductor_, bath_conductivity_, keys_);
  return ecg::record(settings, setup, std::move(sensors), std::move(tables), interval_);
}

} // namespace

std::unique_ptr<Measure> declare_ecg(parameters::Section &parent) {
  return std::make_unique<Keys>(parent.section("ECG"));
}

} // namespace tawara
