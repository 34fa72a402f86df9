#include "circuit.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "tawara/linear/pieces.h"

namespace tawara::stimuli {
namespace {

using Kind = Stimulus::Kind;

/// Relative to the amplitudes, so that 1 A may leave as three times 0.3333333 A.
constexpr double mismatch = 1e-6;

bool is_on(Pulses pulses, const double time, const double dt) {
  pulses.profile = Profile::constant;
  return pulses.factor(time, dt) != 0;
}

/// The end of the first step in which `is_wrong`. Steps in which the waveforms stay as they were are passed over.
std::optional<double> first_fault(const Steps &steps, const std::vector<const Waveform *> &waveforms,
                                  const std::function<bool(double time)> &is_wrong) {
  for (double step = 1; step <= static_cast<double>(steps.count);) {
    const double time = steps.initial_time + step * steps.dt;
    if (is_wrong(time))
      return time;
    double change = HUGE_VAL;
    for (const Waveform *waveform : waveforms)
      for (const auto &[height, pulses] : waveform->terms) {
        const bool varies = pulses.profile != Profile::constant && is_on(pulses, time, steps.dt);
        change = std::min(change, varies ? time : pulses.next_edge(time - steps.dt));
      }
    step = std::max(step + 1, std::floor((change - steps.initial_time) / steps.dt));
  }
  return std::nullopt;
}

Waveform waveform_of(const Stimulus &stimulus) { return {{{stimulus.amplitude, stimulus.pulses}}}; }

/// Whether they differ by their amplitudes and times alone.
bool have_one_place(MPI_Comm comm, const Stimulus &a, const Stimulus &b) {
  if (a.kind != b.kind || a.n_nodes != b.n_nodes)
    return false;
  const auto is_in_proportion = [&](const double x, const double y) {
    return std::abs(x * b.amplitude - y * a.amplitude) <= 1e-12 * std::abs(x * b.amplitude);
  };
  return !mpi::any(
      comm, a.nodal.nodes != b.nodal.nodes || a.load.nodes != b.load.nodes ||
                !std::equal(a.load.values.begin(), a.load.values.end(), b.load.values.begin(), is_in_proportion));
}

/// The pulses on one set of nodes, which take turns.
struct Plate {
  std::vector<Stimulus *> members;
  Waveform volts;
};

/// Keeps only the nodes that are not among `taken`. Both are ascending.
void give_up(const std::vector<Index> &taken, Stimulus &electrode) {
  std::erase_if(electrode.nodal.nodes,
                [&](const Index node) { return std::binary_search(taken.begin(), taken.end(), node); });
  electrode.nodal.values.resize(electrode.nodal.nodes.size());
}

std::vector<Plate> make_plates(MPI_Comm comm, const Steps &steps, std::vector<Stimulus> &electrodes) {
  std::vector<Plate> plates;
  for (Stimulus &electrode : electrodes) {
    if (electrode.kind != Kind::voltage)
      continue;
    const Waveform own = waveform_of(electrode);
    const auto can_join = [&](const Plate &plate) {
      const auto collides = [&](const double time) {
        return is_on(electrode.pulses, time, steps.dt) &&
               std::any_of(plate.members.begin(), plate.members.end(),
                           [&](const Stimulus *member) { return is_on(member->pulses, time, steps.dt); });
      };
      return have_one_place(comm, *plate.members.front(), electrode) &&
             !first_fault(steps, {&own, &plate.volts}, collides);
    };
    const auto found = std::find_if(plates.begin(), plates.end(), can_join);
    Plate &plate = found != plates.end() ? *found : plates.emplace_back();
    plate.members.push_back(&electrode);
    plate.volts.terms.push_back(own.terms.front());
  }
  return plates;
}

double largest_height(const Waveform &waveform) {
  double largest = 0;
  for (const auto &[height, pulses] : waveform.terms)
    largest = std::max(largest, std::abs(height));
  return largest;
}

} // namespace

double Waveform::factor(const double time, const double dt) const {
  double sum = 0;
  for (const auto &[height, pulses] : terms)
    sum += height * pulses.factor(time, dt);
  return sum;
}

std::vector<DrivenElectrode> driven_electrodes(MPI_Comm comm, const std::vector<Stimulus> &stimuli) {
  std::vector<DrivenElectrode> electrodes;
  for (const Stimulus &stimulus : stimuli) {
    if (stimulus.kind == Kind::membrane || stimulus.is_ground())
      continue;
    // A load that was not made from keys may come without an amplitude.
    const auto same = std::find_if(electrodes.begin(), electrodes.end(), [&](const DrivenElectrode &other) {
      return other.first->amplitude != 0 && stimulus.amplitude != 0 && have_one_place(comm, *other.first, stimulus);
    });
    if (same == electrodes.end())
      electrodes.push_back({&stimulus, {{{1, stimulus.pulses}}}});
    else
      same->waveform.terms.emplace_back(stimulus.amplitude / same->first->amplitude, stimulus.pulses);
  }
  return electrodes;
}

void reconcile_voltages(const fem::Space &space, const Steps &steps, std::vector<Stimulus> &electrodes) {
  const std::vector<Plate> plates = make_plates(space.comm(), steps, electrodes);
  for (auto later = plates.begin(); later != plates.end(); ++later)
    for (auto earlier = plates.begin(); earlier != later; ++earlier) {
      const Stimulus &a = *earlier->members.front(), &b = *later->members.front();
      std::vector<Index> shared;
      std::set_intersection(a.nodal.nodes.begin(), a.nodal.nodes.end(), b.nodal.nodes.begin(), b.nodal.nodes.end(),
                            std::back_inserter(shared));
      if (!mpi::any(space.comm(), !shared.empty()))
        continue;
      const auto volts = [&](const auto plate, const double time) { return plate->volts.factor(time, steps.dt); };
      const double allowed = mismatch * largest_height(later->volts);
      const auto differ = [&](const double t) { return std::abs(volts(earlier, t) - volts(later, t)) > allowed; };
      if (const auto time = first_fault(steps, {&earlier->volts, &later->volts}, differ))
        (b.is_ground() ? a : b)
            .section->key("Active")
            .fail(fmt::format("electrodes \"{}\" and \"{}\" share nodes, but hold {:g} V and {:g} V at {:g} s. Move "
                              "them apart, or give "
                              "them the same pulses; between its pulses an electrode holds 0 V.",
                              a.name, b.name, volts(earlier, *time), volts(later, *time), *time));
      for (Stimulus *member : later->members)
        give_up(shared, *member);
    }

  const auto is_current = [](const Stimulus &electrode) { return electrode.kind == Kind::current; };
  if (plates.size() == 1 && !plates[0].members[0]->is_ground() &&
      std::none_of(electrodes.begin(), electrodes.end(), is_current))
    plates[0].members[0]->section->key("Active").warn(
        "A voltage electrode alone drives no current, and only shifts the extracellular potential. Add a ground.");
}

void check_currents(const fem::Space &space, const fem::CellWeight &extent, const Steps &steps,
                    const std::vector<Stimulus> &electrodes) {
  std::vector<char> fixed(space.n_owned());
  std::vector<const Stimulus *> currents;
  for (const Stimulus &electrode : electrodes) {
    for (const Index node : electrode.nodal.nodes)
      fixed[node] = 1;
    if (electrode.kind == Kind::current)
      currents.push_back(&electrode);
  }
  if (currents.empty())
    return;

  const linear::Pieces pieces(space.halo, *fem::make_pattern(space, extent), std::vector<double>(fixed.size(), 1),
                              fixed);
  std::vector<Waveform> inflows(pieces.size());
  std::vector<std::vector<const Stimulus *>> sources(pieces.size());
  for (const Stimulus *current : currents) {
    std::vector<double> load(fixed.size());
    for (std::size_t k = 0; k < current->load.nodes.size(); ++k)
      load[current->load.nodes[k]] = current->load.values[k];
    const std::vector<double> sums = pieces.sums(load);
    for (std::size_t piece = 0; piece < sums.size(); ++piece)
      if (std::abs(sums[piece]) > mismatch * std::abs(current->amplitude)) {
        inflows[piece].terms.emplace_back(sums[piece], current->pulses);
        sources[piece].push_back(current);
      }
  }

  for (std::size_t piece = 0; piece < inflows.size(); ++piece) {
    const Waveform &inflow = inflows[piece];
    const double allowed = mismatch * largest_height(inflow);
    const auto time =
        first_fault(steps, {&inflow}, [&](double t) { return std::abs(inflow.factor(t, steps.dt)) > allowed; });
    if (!time)
      continue;
    std::erase_if(sources[piece], [&](const Stimulus *source) { return !is_on(source->pulses, *time, steps.dt); });
    std::vector<std::string> names;
    for (const Stimulus *source : sources[piece])
      names.push_back(source->name);
    sources[piece]
        .front()
        ->section->key("Impulse amplitudes")
        .fail(fmt::format("at {:g} s the currents of \"{}\" sum to {:g} A on a connected piece of tissue and bath that "
                          "has no ground. "
                          "Add a ground on that piece, or an opposite current with the same times and profile.",
                          *time, fmt::join(names, "\", \""), inflow.factor(*time, steps.dt)));
  }
}

} // namespace tawara::stimuli
