#include "plausibility.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "network_view.h"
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

void check_time_step(const tissue::Scheme &scheme) {
  if (const double dt = scheme.dt; dt > 1e-3)
    scheme.time_section->key("Time step")
        .warn(
            fmt::format("{0:g} s is longer than a cell's upstroke. If {0:g} ms is meant, write {1:g}.", dt, 1e-3 * dt));
}

/// When the network's roots are last paced.
double last_root_pulse(const Settings &settings) {
  const auto &given = settings.purkinje.stimulus;
  if (!settings.purkinje.is_active() || given.times.empty())
    return -HUGE_VAL;
  return given.period > 0 ? HUGE_VAL : *std::ranges::max_element(given.times);
}

bool has_only_grounds(const tissue::Tissue &tissue) {
  return std::ranges::all_of(tissue.stimuli(), &Stimulus::is_ground);
}

} // namespace

void check_settings(const Settings &settings) {
  const mesh::Settings &mesh = settings.discretization.mesh;
  if (const double length = *std::max_element(mesh.box_size.begin(), mesh.box_size.end());
      mesh.type == mesh::Settings::Type::box && length > 1)
    mesh.section->key("Box/Size")
        .warn(fmt::format("The box is {0:g} m long. If {0:g} mm is meant, write {1:g}.", length, 1e-3 * length));
  check_time_step(settings.scheme);
  for (const tissue::VolumeSettings &volume : settings.models.volumes) {
    if (volume.conductivity.bath)
      continue; // make_volumes warns of all that a bath ignores.
    check_idle_keys(volume);
    if (!volume.disable_conduction)
      check_conductivities(volume.conductivity);
  }
}

void check_stimuli(const std::vector<Stimulus> &stimuli, const PotentialScale scale, const Settings &settings) {
  const tissue::Scheme &scheme = settings.scheme;
  std::set<const parameters::Key *> blamed;
  double last_pulse = std::max(scheme.initial_time, last_root_pulse(settings));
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
  if (!stimuli.empty() && !settings.purkinje.is_active() && is_negative(stimuli.front()) &&
      std::all_of(stimuli.begin(), stimuli.end(), cannot_excite))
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

void explain_activation(const Setup &setup, const measures::ActivationMap &activation, const double time) {
  const fem::Space &space = setup.space();
  const tissue::Tissue &tissue = setup.tissue();
  const double fraction = activation.activated_fraction();
  if (fraction == 1 || (fraction == 0 && setup.network() != nullptr && has_only_grounds(tissue)))
    return; // explain_network has spoken of the latter.
  const std::vector<Stimulus> &stimuli = tissue.stimuli();
  if (fraction == 0) {
    constexpr double latency = 5e-3; // From the end of a pulse that barely suffices to the upstroke.
    const auto had_time = [&](const Stimulus &s) {
      return !s.is_ground() && (s.pulses.is_always_on() || s.pulses.start + s.pulses.duration + latency <= time);
    };
    const auto is_on_membrane = [](const Stimulus &s) { return s.kind == Stimulus::Kind::membrane; };
    if (has_only_grounds(tissue))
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

void check_network_alone(const Settings &settings) {
  check_time_step(settings.scheme);
  check_stimuli({}, {}, settings);

  const parameters::Section &keys = settings.root.section("Electrophysiology");
  constexpr const char *reason = "no tissue mesh is given and the Purkinje network runs alone";
  std::vector<const parameters::Section *> sections{settings.fibers.section};
  for (const char *name :
       {"Mesh and space discretization", "Physical constants and models", "Applied current", "Electrodes",
        "Linear solver", "Preconditioner", "Bidomain solver", "Phase singularities", "ECG"})
    sections.push_back(&keys.section(name));
  for (const char *name : {"Adaptive steps", "Skip quiet tissue"})
    sections.push_back(&keys.section("Time solver").section(name));
  sections.push_back(&settings.purkinje.section->section("Junctions"));
  for (const parameters::Section *section : sections)
    if (const auto changed = section->changed_keys(); !changed.empty())
      changed.front()->warn(fmt::format("Nothing in \"{}\" has an effect, since {}.", section->path(), reason));

  const auto warn_if_changed = [&](const std::initializer_list<const char *> names, const char *advice) {
    for (const char *name : names)
      if (keys.key(name).is_changed())
        keys.key(name).warn(fmt::format("This has no effect, since {}.{}", reason, advice));
  };
  warn_if_changed({"Tissue model", "Time solver/BDF order", "Time solver/Method", "Output/Field variables",
                   "Output/Probe variables"},
                  "");
  warn_if_changed({"Time solver/Precision"}, " It has a Precision of its own.");
  warn_if_changed({"Output/Filename", "Activation time/Filename"},
                  " Its files are named by Purkinje network/Output/Filename.");
}

void check_roots(const Settings &settings) {
  const auto &given = settings.purkinje.stimulus;
  const auto warn_from = [&](const char *name, const double value, const double limit) {
    if (value >= limit)
      settings.purkinje.section->key(name).warn(
          fmt::format("This is read in s. If {:g} ms is meant, write {:g}.", value, 1e-3 * value));
  };
  warn_from("Stimulus/Duration", given.duration, 0.1);
  warn_from("Stimulus/Period", given.period, 50);
}

void explain_network(const Settings &settings, const Setup &setup, const measures::ActivationMap &activation,
                     const output::Summary &summary) {
  constexpr double latency = 5e-3, slowest_junction = 0.02;
  const double fraction = activation.activated_fraction(), latest = activation.latest_time(), time = summary.final_time;
  const bool leaves_tissue = setup.has_tissue() && summary.activated_fraction == 0 && has_only_grounds(setup.tissue());
  if (fraction == 0) {
    const char *what =
        leaves_tissue ? "Neither the Purkinje network nor the tissue was" : "The Purkinje network was not";
    // A branch from a checkpoint without a network starts it at rest, and misses earlier pulses.
    const double start = std::max(settings.scheme.initial_time, summary.resumed_from_time);
    const auto had_time = [&](const stimuli::Pulses &pulses) { return pulses.next_edge(start) + latency <= time; };
    if (settings.purkinje.stimulus.amplitude == 0 || std::ranges::none_of(setup.purkinje()->pulses(), had_time))
      log::note(fmt::format("{} activated: no root is paced in time to take effect between {:g} and {:g} ms.", what,
                            1e3 * start, 1e3 * time));
    else
      log::warning(fmt::format(
          "{} activated. Check the Amplitude (V/s), Duration (s) and Length (m) in \"Purkinje network/Stimulus\".",
          what));
    return;
  }

  if (fraction < 1) {
    const fem::Space &space = setup.network()->space();
    const std::vector<double> times = activation.times();
    Bounds bounds;
    for (Index node = 0; node < times.size(); ++node)
      if (times[node] == measures::never)
        bounds.include(space.points[node]);
    // No warning, since a block is often the purpose of the run.
    log::note(fmt::format(
        "{:.3g} % of the Purkinje network was not activated, within {}. {}", 100 * (1 - fraction),
        log::in_mm(mpi::merged(space.comm(), bounds)),
        time - latest < latency
            ? fmt::format("The run ends at {:g} ms, too soon for the wave to have stopped.", 1e3 * time)
            : fmt::format("The wave went no further after {:.4g} ms: that part is blocked, or joined to no paced root.",
                          1e3 * latest)));
  }
  if (leaves_tissue && time - latest < slowest_junction)
    log::note(fmt::format(
        "No tissue was activated: the run ends at {:g} ms, and the Purkinje network may need longer to excite it.",
        1e3 * time));
  else if (leaves_tissue)
    log::warning(
        "No tissue was activated, although the Purkinje network was. Check that its leaves reach the tissue, and that "
        "the junctions' resistance is not too high.");
}

} // namespace tawara::plausibility
