#include "plausibility.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tawara/base/log.h"

namespace tawara::plausibility {
namespace {

using stimuli::Stimulus;

void check_conductivities(const tissue::ConductivitySettings &settings) {
  const parameters::Section &keys = *settings.section;
  const auto largest = [](const auto &values) { return std::max_element(values.begin(), values.end()); };
  constexpr double standard =
      tissue::ConductivitySettings::standard_chi * tissue::ConductivitySettings::standard_capacitance;

  // Purkinje fibres that conduct at 4 m/s have under half of this, and muscle across its fibres has more in S/m.
  if (const auto *sigma = largest(settings.monodomain); *sigma >= 1e-2)
    keys.section("Monodomain conductivities")
        .key(std::array{"Longitudinal", "Transversal", "Normal"}[sigma - settings.monodomain.data()] +
             std::string(" conductivity"))
        .warn(fmt::format("{:g} m^2/s is {:.0f} times what heart muscle has. If it is in S/m, divide all three by "
                          "chi Cm = {:g} F/m^3, which gives {:.4g}; if in mm^2/ms, by 1000.",
                          *sigma, *sigma / 1e-4, standard, *sigma / standard));
  for (int domain = 0; domain < 2; ++domain) {
    const std::vector<double> &sigma = settings.bidomain[domain];
    if (!sigma.empty() && (*largest(sigma) > 10 || (*largest(sigma) > 0 && *largest(sigma) < 1e-3)))
      keys.section("Bidomain conductivities")
          .key(domain == 0 ? "Intracellular" : "Extracellular")
          .warn(fmt::format("These are read in S/m, where heart muscle has 0.02 to 0.6, not {:g}.", *largest(sigma)));
  }
  if (settings.chi < 5e3)
    keys.key("Surface to volume ratio").warn("This is read in 1/m: the usual 1400 /cm, or 140 /mm, is 1.4e5.");
  if (settings.capacitance > 0.2)
    keys.key("Membrane capacitance").warn("This is read in F/m^2: the usual 1 uF/cm^2 is 0.01.");
}

void check_idle_keys(const tissue::VolumeSettings &volume) {
  const parameters::Section &keys = *volume.section;
  const auto warn_if_changed = [](const parameters::Key &key, const char *reason) {
    if (key.is_changed())
      key.warn(fmt::format("This has no effect, since {}.", reason));
  };
  const ionic::Settings &ionic = volume.ionic;
  if (volume.disable_conduction) {
    // Its cell model and pre-pacing are left alone: lifex-ep's files fill them in for every volume.
    for (const char *name : {"Surface to volume ratio", "Membrane capacitance", "Thickness", "Cross section",
                             "Ionic model parameters/Output/Enable output"})
      warn_if_changed(keys.key(name), "Disable conduction is true");
    return;
  }
  const tissue::ConductivitySettings &conductivity = volume.conductivity;
  if (!conductivity.bidomain[0].empty() || !conductivity.tables[0].empty())
    for (const char *name : {"Surface to volume ratio", "Membrane capacitance"})
      if (keys.section("Fields").key(name).is_changed())
        warn_if_changed(keys.key(name), "a field takes its place");
  if (!ionic.write_tissue_csv && !ionic.pacing.write_csv)
    warn_if_changed(keys.key("Ionic model parameters/Calcium rescale factor"), "no CSV file reports the calcium");
}

bool is_negative(const Stimulus &s) {
  return s.kind == Stimulus::Kind::membrane && s.amplitude < 0 && !s.pulses.is_always_on();
}

/// What is wrong with a stimulus, and the key to blame; an empty message if nothing is.
std::pair<const char *, std::string> fault_of(const Stimulus &stimulus, const PotentialScale scale) {
  const stimuli::Pulses &pulses = stimulus.pulses;
  if (pulses.duration >= 0.1)
    return {"Impulse durations", fmt::format("A pulse of {0:g} s is as long as an action potential. If {0:g} ms is "
                                             "meant, write {1:g}.",
                                             pulses.duration, 1e-3 * pulses.duration)};
  if (pulses.period >= 50)
    return {"Impulse period",
            fmt::format("This is read in s. If {:g} ms is meant, write {:g}.", pulses.period, 1e-3 * pulses.period)};
  if (stimulus.kind != Stimulus::Kind::membrane)
    return {};

  // What the charge alone does to the potential, in V. Cells fire after 15 to 30 mV, and span about 100 mV.
  constexpr double too_weak = 8e-3, too_strong = 2, longest_charging = 5e-3, usual_rate = 50;
  const double rate = stimulus.amplitude * scale.factor;
  const std::string usual = fmt::format("About {:.2g} {} for 0.002 s excites this tissue", usual_rate / scale.factor,
                                        scale == PotentialScale() ? "V/s" : "/s");
  if (rate > 0 && pulses.duration > 0 && rate * pulses.duration < too_weak)
    return {"Impulse amplitudes",
            fmt::format("{:g} for {:g} s raises the potential by {:.2g} mV at most, which is too weak to start a wave. "
                        "{}. Is it in another unit?",
                        stimulus.amplitude, pulses.duration, 1e3 * rate * pulses.duration, usual)};
  if (const double shift = std::abs(rate) * std::min(pulses.duration, longest_charging); shift > too_strong)
    return {"Impulse amplitudes",
            fmt::format("{:g} for {:g} s would move the potential by {:.3g} V or more, which is far too strong. {}. "
                        "If it is in uA/cm^3 or A/m^3, divide it by chi Cm = 1400.",
                        stimulus.amplitude, pulses.duration, shift, usual)};
  return {};
}

} // namespace

void check_settings(const Settings &settings) {
  const mesh::Settings &mesh = settings.discretization.mesh;
  if (const double length = *std::max_element(mesh.box_size.begin(), mesh.box_size.end());
      mesh.type == mesh::Settings::Type::box && length > 1)
    mesh.section->key("Box/Size")
        .warn(fmt::format("The box is {0:g} m long. If {0:g} mm is meant, write {1:g}.", length, 1e-3 * length));
  if (const double dt = settings.scheme.dt; dt > 1e-3)
    settings.scheme.time_section->key("Time step")
        .warn(
            fmt::format("{0:g} s is longer than a cell's upstroke. If {0:g} ms is meant, write {1:g}.", dt, 1e-3 * dt));
  for (const tissue::VolumeSettings &volume : settings.models.volumes) {
    if (volume.conductivity.bath)
      continue; // make_volumes warns of all that a bath ignores.
    check_idle_keys(volume);
    if (!volume.disable_conduction)
      check_conductivities(volume.conductivity);
  }
}

void check_stimuli(const std::vector<Stimulus> &stimuli, const PotentialScale scale, const tissue::Scheme &scheme) {
  std::set<const parameters::Key *> blamed;
  double last_pulse = scheme.initial_time;
  for (const Stimulus &stimulus : stimuli) {
    const stimuli::Pulses &pulses = stimulus.pulses;
    if (stimulus.is_ground())
      continue;
    last_pulse = std::max(last_pulse, pulses.last_start());
    if (pulses.is_always_on())
      continue;
    if (const auto [name, message] = fault_of(stimulus, scale);
        !message.empty() && blamed.insert(&stimulus.section->key(name)).second)
      stimulus.section->key(name).warn(message);
  }

  const auto cannot_excite = [](const Stimulus &s) { return is_negative(s) || s.is_ground(); };
  if (!stimuli.empty() && is_negative(stimuli.front()) && std::all_of(stimuli.begin(), stimuli.end(), cannot_excite))
    stimuli.front()
        .section->key("Impulse amplitudes")
        .warn("Every stimulus is negative, and so lowers the potential. Unlike in CellML, a positive one excites.");

  constexpr double longest_unpaced = 20, longest_paced = 300;
  if (const double end = scheme.final_time;
      end - last_pulse >= longest_unpaced || end - scheme.initial_time >= longest_paced)
    scheme.time_section->key("Final time")
        .warn(fmt::format("{0:g} s is the time of many beats, and takes {1:.2g} steps. If {0:g} ms is meant, write "
                          "{2:g}.",
                          end, static_cast<double>(scheme.n_steps()), 1e-3 * end));
}

void explain_activation(const fem::Space &space, const tissue::Tissue &tissue,
                        const measures::ActivationMap &activation, const double time) {
  const double fraction = activation.activated_fraction();
  if (fraction == 1)
    return;
  const std::vector<Stimulus> &stimuli = tissue.stimuli();
  if (fraction == 0) {
    constexpr double latency = 5e-3; // From the end of a pulse that barely suffices to the upstroke.
    const auto had_time = [&](const Stimulus &s) {
      return !s.is_ground() && (s.pulses.is_always_on() || s.pulses.start + s.pulses.duration + latency <= time);
    };
    const auto is_on_membrane = [](const Stimulus &s) { return s.kind == Stimulus::Kind::membrane; };
    if (std::all_of(stimuli.begin(), stimuli.end(), std::mem_fn(&Stimulus::is_ground)))
      log::note("No tissue was activated, since no stimulus is active.");
    else if (std::none_of(stimuli.begin(), stimuli.end(), had_time))
      log::note(fmt::format(
          "No tissue was activated: the run ends at {:g} ms, too soon for its stimuli to take effect.", 1e3 * time));
    else if (std::none_of(stimuli.begin(), stimuli.end(), is_on_membrane))
      log::warning(
          "No tissue was activated. Check the electrodes' amplitudes (A or V) and durations (s). A field of about 100 "
          "V/m for 5 ms excites, first at the cathode.");
    else
      log::warning(
          "No tissue was activated. Check the stimulus's amplitude (V/s), size (m) and duration (s). A small one loses "
          "its charge to the tissue around it, the more so at high conductivities.");
    return;
  }

  const std::vector<double> times = activation.times();
  Bounds bounds;
  std::vector<std::string> places;
  for (const tissue::Membrane::Part &part : tissue.membrane().parts()) {
    GlobalIndex count = 0;
    for (Index cell = 0; cell < part.n_held; ++cell)
      if (times[part.nodes[cell]] == measures::never) {
        bounds.include(space.points[part.nodes[cell]]);
        ++count;
      }
    if (count = mpi::sum(space.comm(), count); count > 0)
      places.push_back(fmt::format("{} nodes of \"{}\"", count, part.volume->label));
  }
  const std::string where =
      fmt::format("{:.3g} % of the tissue was not activated: {}, within {}.", 100 * (1 - fraction),
                  fmt::join(places, ", "), log::in_mm(mpi::merged(space.comm(), bounds)));
  constexpr double slowest_hop = 0.02; // From one node to the next, for a wave that is about to fail.
  if (const double latest = activation.latest_time(); time - latest < slowest_hop)
    log::note(fmt::format("{} The run ends at {:g} ms, too soon for the wave to have stopped.", where, 1e3 * time));
  else
    log::warning(
        fmt::format("{} The wave went no further after {:.4g} ms. Is that part cut off by scar or a gap in the "
                    "mesh, is the mesh too coarse there, or is the stimulus too small to start a wave?",
                    where, 1e3 * latest));
}

} // namespace tawara::plausibility
