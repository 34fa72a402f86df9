#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tawara/base/csv.h"
#include "tawara/fem/point_location.h"
#include "tawara/measures/observer.h"
#include "tawara/output/position.h"
#include "tawara/output/variables.h"

/// CSV files with a row for each time. Constructors are collective, and a failure is a RunError on every rank.
namespace tawara::output {

/// A CSV file to whose values every rank contributes. Rows are combined in batches, so that steps do not communicate.
class ReducedCsv {
public:
  enum class Reduction { sum, min, max };
  struct Column {
    std::string name;
    Reduction reduction = Reduction::sum;
  };

  /// The column `t` comes before `columns`.
  ReducedCsv(MPI_Comm comm, const std::filesystem::path &file, std::vector<Column> columns, CsvStyle style,
             std::optional<Position> resumed = {});

  /// This rank's part of each column. Every rank adds the same rows.
  void add(double time, std::span<const double> parts);
  /// Writes the rows so far, and waits until the disk has them. Collective.
  void flush();
  /// Removes the row of the step from which the run resumed, before any is added. Collective.
  void drop_resumed_row();

private:
  void write_batch();

  MPI_Comm comm_;
  std::vector<Column> columns_;
  std::optional<CsvWriter> writer_; ///< On rank 0.
  std::vector<double> times_, sums_, maxima_;
};

/// Variables at points, at every step: columns t, u_0, u_1, ..., and so on for each further variable. A point has NaN
/// where a node that contributes to it has.
class ProbeTraces : public measures::Observer {
public:
  ProbeTraces(MPI_Comm comm, const std::filesystem::path &file, std::vector<fem::PointSample> probes,
              std::optional<Position> resumed = {}, std::vector<NodalVariable> variables = {potential_variable()});

  static std::string column(const NodalVariable &variable, std::size_t probe);
  /// This rank's part of a probe's value.
  static double interpolate(const linear::SparseVector &weights, const std::vector<double> &values);

  void record(const measures::Snapshot &snapshot) override;
  void finish() override { table_.flush(); }

private:
  std::vector<fem::PointSample> probes_; ///< By position in nodes_.
  std::vector<NodalVariable> variables_;
  std::vector<Index> nodes_; ///< Those that contribute to any probe, ascending.
  ReducedCsv table_;
  std::vector<double> values_, row_;
};

/// Variables that live on the same nodes, such as those of one volume's cell model.
struct VariableGroup {
  std::vector<std::string> names;
  std::vector<Index> nodes; ///< The owned nodes of `cells`, in any order.
  fem::CellWeight cells;    ///< Not zero where the variables live. Used by the constructor only.
  /// Sets values[k] to the variable names[variable] at nodes[k].
  std::function<void(const measures::Snapshot &, std::size_t variable, std::span<double> values)> read;
  std::string suffix{}; ///< Ends each column's name, as in calcium_min_left_atrium.
};

/// The potential, as `u`, where `cells` is not zero.
VariableGroup potential_group(
    const fem::Space &space, const fem::CellWeight &cells = [](Index) { return 1.; });

/// What lifex appends to names when there are several volumes: "_left_atrium" for "Left atrium".
std::string volume_suffix(std::string_view label);

/// lifex's table: t, then name_min, name_avg (over nodes), name_max and name_point for each variable.
class Statistics : public measures::Observer {
public:
  /// Each group is sampled at its point nearest to `point`. Rows are for the start, every n-th step and the last one.
  Statistics(const fem::Space &space, const std::filesystem::path &file, std::vector<VariableGroup> groups,
             const Point &point, int every = 1, std::optional<Position> resumed = {});

  void record(const measures::Snapshot &snapshot) override;
  void finish() override { table_.flush(); }

private:
  std::vector<VariableGroup> groups_;
  std::vector<fem::PointSample> samples_; ///< For each group, by position among its nodes.
  std::vector<GlobalIndex> n_nodes_;      ///< For each group, over all ranks.
  int every_;
  bool resumed_off_grid_; ///< Then the row of that step was a last one, and goes once another step follows.
  ReducedCsv table_;
  std::vector<double> values_, row_;
};

} // namespace tawara::output
