#include "tawara/tissue/tissue.h"

#include <algorithm>
#include <utility>

#include "potential_kernels.h"
#include "tawara/base/timer.h"
#include "tawara/mesh/topology.h"
#include "tawara/tissue/conductivity.h"

namespace tawara::tissue {
namespace {

/// The corners of a quadratic triangle or tetrahedron have no positive share of its mass.
void check_lumping(const fem::Space &space, const Scheme &scheme) {
  if (scheme.mass == fem::Mass::consistent || space.degree == 1)
    return;
  const auto &shapes = space.mesh.cells.shapes;
  const auto resists = [](const mesh::Shape shape) { return is_simplex(shape) && dimension(shape) > 1; };
  if (mpi::any(space.comm(), std::any_of(shapes.begin(), shapes.end(), resists)))
    scheme.space_section->key("Mass matrix")
        .fail("Triangles and tetrahedra of degree 2 cannot be lumped. Use Consistent, or degree 1 on a finer mesh.");
}

std::unique_ptr<linear::DiffusionSolver> make_solver(const fem::Space &space, const Volumes &volumes,
                                                     const fibers::Field &fibers, const Scheme &scheme,
                                                     const Bidomain *bidomain, std::optional<OneStepMethod> &one_step) {
  check_lumping(space, scheme);
  const fem::CellWeight weight = volumes.weight();
  const fem::TensorField tensor = tensor_field(space, fibers, [&](const Index cell) {
    const Volume &volume = volumes.of_cell(cell);
    return bidomain != nullptr ? bidomain->implicit_diffusivity(volume, cell) : volume.diffusivity(cell);
  });
  const auto pattern = fem::make_pattern(space, weight);
  linear::DiffusionProblem problem{fem::assemble_mass(space, pattern, weight, scheme.mass),
                                   fem::assemble_stiffness(space, pattern, weight, tensor, scheme.mass),
                                   scheme.dt / ionic::Bdf(scheme.bdf_order, scheme.dt).alpha,
                                   scheme.solver.potential_tolerance / volumes.scale().factor};
  if (scheme.method != Scheme::bdf)
    one_step.emplace(space.halo, scheme, problem);
  return linear::make_diffusion_solver(space.halo, std::move(problem), scheme.solver, scheme.needs_double_precision());
}

/// For a run that diverged at this time; empty unless an electrode was on shortly before.
std::string advice_on_shocks(const std::vector<stimuli::Stimulus> &stimuli, const double time) {
  constexpr double aftermath = 0.02;
  for (const stimuli::Stimulus &stimulus : stimuli)
    if (stimulus.kind != stimuli::Stimulus::Kind::membrane && !stimulus.is_ground() &&
        (stimulus.pulses.factor(time, 0) != 0 || stimulus.pulses.next_edge(time - aftermath) <= time))
      return fmt::format(
          " The shock from electrode \"{}\" may have driven the potential beyond the cell model's range, and then no "
          "Time step helps. Lower its amplitude, enlarge it or move it off the tissue into a bath, or use a model that "
          "bears strong shocks, such as TTP06 or Mitchell-Schaeffer.",
          stimulus.name);
  return "";
}

} // namespace

Tissue::Tissue(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
               std::vector<stimuli::Stimulus> stimuli, const Scheme &scheme)
    : comm_(space.comm()),
      step_tolerance_(scheme.adaptive.enabled ? scheme.adaptive.tolerance / volumes.scale().factor : 0),
      potential_(space.n_owned(), scheme.bdf_order),
      bidomain_(volumes.has_bidomain() ? std::make_unique<Bidomain>(space, volumes, fibers, stimuli, scheme) : nullptr),
      solver_(make_solver(space, volumes, fibers, scheme, bidomain_.get(), one_step_)),
      membrane_(space, volumes, scheme),
      interfaces_(space, volumes, membrane_, volumes.weight(), scheme.mass),
      stimuli_(std::move(stimuli)),
      correction_(potential_.slope.size()),
      stimulus_factors_(stimuli_.size()) {
  scheme.bidomain.check(bidomain_ != nullptr);
  set_initial_potential(volumes);
  reacted_ = potential_.levels[0]; // Nodes inside a scar keep this value.
  if (bidomain_)
    bidomain_->settle(potential_, scheme.initial_time, scheme.dt);
}

/// A node takes the mean over its conducting volumes, or else the value of a scar that it lies in.
void Tissue::set_initial_potential(const Volumes &volumes) {
  simd::Vector<double> &u = potential_.levels[0];
  const PotentialScale scale = volumes.scale();
  std::vector<int> n_conducting(u.size());
  for (const Volume &volume : volumes.list()) {
    for (const Index node : volumes.nodes_of(volume)) {
      const double value = scale.from_volts(volume.cell.model->scale.to_volts(volume.potential_at(node)));
      n_conducting[node] += volume.conducting ? 1 : 0;
      if (n_conducting[node] == 0 || (volume.conducting && n_conducting[node] == 1))
        u[node] = value;
      else if (volume.conducting)
        u[node] += (value - u[node]) / n_conducting[node];
    }
  }
}

double Tissue::advance(const double time, const ionic::Bdf &bdf) {
  const simd::FlushDenormals flush;
  double error = 0;
  {
    const ScopedTimer timer(cost_.ionic_seconds);
    apply_stimuli(time, bdf);
    try {
      error = membrane_.advance(bdf, time, potential_, nodal_stimulus_, correction_, reacted_);
    } catch (const RunError &failure) {
      throw RunError("{}{}", failure.what(), advice_on_shocks(stimuli_, time));
    }
  }
  const ScopedTimer timer(cost_.diffusion_seconds);
  if (outside_ != nullptr)
    loads_.push_back({std::exchange(outside_, nullptr), bdf.dt / bdf.alpha});
  loads_.push_back({&interfaces_.load(reacted_)});
  if (bidomain_)
    cost_.iterations += bidomain_->step(time, bdf, potential_, reacted_, loads_, *solver_, correction_);
  else if (one_step_)
    cost_.iterations +=
        one_step_->step(time, bdf, potential_, {reacted_, *loads_.back().vector}, stimuli_, *solver_, correction_);
  else
    cost_.iterations += solver_->solve(bdf.dt / bdf.alpha, reacted_, loads_, correction_);

  const auto &levels = potential_.levels;
  if (step_tolerance_ > 0) {
    const double bend = kernels::largest_bend(reacted_.size(), reacted_.data(), correction_.data(), levels[0].data(),
                                              bdf.ratio, levels[1].data());
    error = mpi::max(comm_, std::max(error, bend / step_tolerance_));
  }
  potential_.accept(bdf, reacted_, correction_);
  return error;
}

void Tissue::archive(Archive &archive, const double time, const ionic::Bdf::Steps &steps) {
  potential_.archive(archive, "tissue/u");
  const auto &parts = membrane_.parts();
  if (std::any_of(parts.begin(), parts.end(), [](const Membrane::Part &part) { return part.volume->implicit_current; }))
    archive.array("tissue/u/correction", std::span(correction_));
  solver_->archive(archive);
  if (one_step_)
    one_step_->archive(archive);
  if (bidomain_)
    bidomain_->archive(archive, potential_, time, steps[0]);
  membrane_.archive(archive, steps);
  if (archive.is_loading())
    reacted_ = potential_.levels[0];
}

std::vector<stimuli::Pulses> Tissue::pulses() const {
  std::vector<stimuli::Pulses> all;
  all.reserve(stimuli_.size());
  for (const stimuli::Stimulus &stimulus : stimuli_)
    all.push_back(stimulus.pulses);
  return all;
}

void Tissue::apply_stimuli(const double time, const ionic::Bdf &bdf) {
  loads_.clear();
  bool changed = false;
  for (std::size_t index = 0; index < stimuli_.size(); ++index) {
    if (stimuli_[index].kind != stimuli::Stimulus::Kind::membrane)
      continue;
    const double factor = stimuli_[index].pulses.factor(time, bdf.dt);
    changed |= factor != stimulus_factors_[index];
    stimulus_factors_[index] = factor;
    if (factor != 0)
      loads_.push_back({&stimuli_[index].load, factor * bdf.dt / bdf.alpha});
  }
  if (!changed)
    return;
  nodal_stimulus_.assign(loads_.empty() ? 0 : reacted_.size(), 0);
  for (std::size_t index = 0; index < stimuli_.size(); ++index)
    if (const linear::SparseVector &nodal = stimuli_[index].nodal; stimulus_factors_[index] != 0)
      for (std::size_t k = 0; k < nodal.nodes.size(); ++k)
        nodal_stimulus_[nodal.nodes[k]] += stimulus_factors_[index] * nodal.values[k];
}

} // namespace tawara::tissue
