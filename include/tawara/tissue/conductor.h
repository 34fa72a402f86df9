#pragma once

#include "tawara/fibers/field.h"
#include "tawara/linear/elliptic_solver.h"
#include "tawara/linear/operator.h"
#include "tawara/stimuli/electrodes.h"
#include "tawara/tissue/scheme.h"
#include "tawara/tissue/volume.h"

namespace tawara::tissue {

/// The extracellular space and the bath: S_ie phi = -S_i V + I_e, with S_i and S_ie the stiffness matrices of sigma_i
/// and sigma_i + sigma_e. Since that is linear, phi is the part that the tissue makes while every electrode is off,
/// plus a fixed field for each electrode times its pulses. It is in volts, at the owned nodes. Everything is
/// collective.
class Conductor {
public:
  /// Which tissue carries phi, beside the bath.
  enum class Reach { bidomain, all_tissue };

  struct Matrices {
    linear::SparseMatrix intracellular, total; ///< S_i and S_ie, on one pattern.
  };
  static Matrices assemble(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
                           const Scheme &scheme, Reach reach);

  struct Electrode {
    stimuli::Waveform pulses;
    std::vector<double> field; ///< phi in resting tissue, where the pulses' factor is 1.
  };

  /// Takes the electrodes among the stimuli. The space and the scheme must outlive it.
  Conductor(const fem::Space &space, const Volumes &volumes, const std::vector<stimuli::Stimulus> &stimuli,
            const Scheme &scheme, Reach reach, Matrices matrices);

  /// -S_i V, in A, from the potential in the tissue's own scale.
  void sources(std::span<const double> u, std::span<double> currents) const;
  /// The tissue's part of phi, starting from the guess that it holds. Returns the number of iterations.
  int solve(std::span<const double> u, std::span<double> phi);
  /// The field of currents at the nodes, in A, to far better than the tolerance.
  std::vector<double> field_of(std::span<const double> currents);
  /// Adds the electrodes' part in the step of length dt that ends at `time`.
  void add_electrodes(double time, double dt, std::span<double> phi) const;

  const std::vector<Electrode> &electrodes() const { return electrodes_; }
  /// For each owned node, whether it carries phi.
  const std::vector<char> &nodes() const { return nodes_; }
  const linear::Operator &intracellular() const { return intracellular_; }
  linear::EllipticSolver &solver() { return *solver_; }

private:
  MPI_Comm comm_;
  double tolerance_, volts_per_unit_;
  std::vector<char> nodes_;
  linear::Operator intracellular_;
  std::unique_ptr<linear::EllipticSolver> solver_;
  std::vector<Electrode> electrodes_;
  std::vector<double> currents_;
};

/// The extent of each cell that carries phi, and 0 for the others. The volumes must outlive it.
fem::CellWeight conductor_extent(const Volumes &volumes, Conductor::Reach reach);

} // namespace tawara::tissue
