#include "tawara/output/traces.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "tawara/base/text.h"
#include "tawara/fem/node_sets.h"

namespace tawara::output {
namespace {

using Reduction = ReducedCsv::Reduction;

/// Counted in rows and not by the clock, so that all ranks flush together.
constexpr std::size_t rows_in_batch = 128;

std::vector<ReducedCsv::Column> probe_columns(const std::vector<NodalVariable> &variables, const std::size_t n_probes) {
  std::vector<ReducedCsv::Column> columns;
  for (const NodalVariable &variable : variables)
    for (std::size_t k = 0; k < n_probes; ++k)
      columns.push_back({ProbeTraces::column(variable, k)});
  return columns;
}

std::vector<ReducedCsv::Column> statistics_columns(const std::vector<VariableGroup> &groups) {
  std::vector<ReducedCsv::Column> columns;
  for (const VariableGroup &group : groups)
    for (const std::string &name : group.names) {
      columns.push_back({name + "_min" + group.suffix, Reduction::min});
      columns.push_back({name + "_avg" + group.suffix, Reduction::sum});
      columns.push_back({name + "_max" + group.suffix, Reduction::max});
      columns.push_back({name + "_point" + group.suffix, Reduction::sum});
    }
  return columns;
}

/// The sample nearest to a point, with positions in group.nodes for nodes. Collective.
fem::PointSample sample_in(const VariableGroup &group, const fem::Space &space, const Point &point) {
  const fem::PointSample by_node = fem::locate(space, {point}, group.cells).front();
  const std::vector<Index> &wanted = by_node.weights.nodes;
  fem::PointSample sample;
  for (Index position = 0; position < group.nodes.size(); ++position) {
    const auto match = std::find(wanted.begin(), wanted.end(), group.nodes[position]);
    if (match != wanted.end()) {
      sample.weights.nodes.push_back(position);
      sample.weights.values.push_back(by_node.weights.values[match - wanted.begin()]);
    }
  }
  return sample;
}

/// Adds along a fixed tree. MPI picks its order of additions by the length of the message, so the last digits of a row
/// would depend on where its batch began, which a checkpoint changes.
void sum_on_root(MPI_Comm comm, std::vector<double> &values) {
  constexpr int tag = 7301;
  const int rank = mpi::rank(comm), size = mpi::size(comm), count = static_cast<int>(values.size());
  std::vector<double> theirs(values.size());
  for (int distance = 1; distance < size; distance *= 2) {
    if ((rank & distance) != 0) {
      MPI_Send(values.data(), count, MPI_DOUBLE, rank - distance, tag, comm);
      return;
    }
    if (rank + distance < size) {
      MPI_Recv(theirs.data(), count, MPI_DOUBLE, rank + distance, tag, comm, MPI_STATUS_IGNORE);
      std::transform(values.begin(), values.end(), theirs.begin(), values.begin(), std::plus());
    }
  }
}

} // namespace

ReducedCsv::ReducedCsv(MPI_Comm comm, const std::filesystem::path &file, std::vector<Column> columns,
                       const CsvStyle style, const std::optional<Position> resumed)
    : comm_(comm), columns_(std::move(columns)) {
  std::vector<std::string> header{"t"};
  for (const Column &column : columns_)
    header.push_back(column.name);
  mpi::on_root(comm_, [&] {
    std::error_code reported_below;
    std::filesystem::create_directories(file.parent_path(), reported_below);
    writer_.emplace(file, header, style, resumed ? std::optional(resumed->time) : std::nullopt);
  });
}

void ReducedCsv::add(const double time, const std::span<const double> parts) {
  times_.push_back(time);
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    if (columns_[k].reduction == Reduction::sum)
      sums_.push_back(parts[k]);
    else
      maxima_.push_back(columns_[k].reduction == Reduction::min ? -parts[k] : parts[k]);
  }
  if (times_.size() == rows_in_batch)
    write_batch();
}

void ReducedCsv::flush() {
  write_batch();
  mpi::on_root(comm_, [&] { writer_->sync(); });
}

void ReducedCsv::drop_resumed_row() {
  mpi::on_root(comm_, [&] { writer_->drop_last_kept_row(); });
}

void ReducedCsv::write_batch() {
  if (times_.empty())
    return;
  // Taken out first, so that a batch that failed is not tried again.
  const std::vector<double> times = std::exchange(times_, {});
  std::vector<double> sums = std::exchange(sums_, {}), maxima = std::exchange(maxima_, {});
  sum_on_root(comm_, sums);
  mpi::reduce(comm_, MPI_MAX, maxima);
  mpi::agree_on_errors(comm_, [&] {
    if (!writer_)
      return;
    auto sum = sums.begin(), maximum = maxima.begin();
    std::vector<double> row;
    for (const double time : times) {
      row.assign(1, time);
      for (const Column &column : columns_) {
        double value = column.reduction == Reduction::sum ? *sum++ : *maximum++;
        if (column.reduction != Reduction::sum && value == -HUGE_VAL) // No node has a value.
          value = NAN;
        row.push_back(column.reduction == Reduction::min && !std::isnan(value) ? -value : value);
      }
      writer_->row(row);
    }
    writer_->flush();
  });
}

ProbeTraces::ProbeTraces(MPI_Comm comm, const std::filesystem::path &file, std::vector<fem::PointSample> probes,
                         const std::optional<Position> resumed, std::vector<NodalVariable> variables)
    : probes_(std::move(probes)),
      variables_(std::move(variables)),
      table_(comm, file, probe_columns(variables_, probes_.size()), CsvStyle::plain, resumed) {
  for (const fem::PointSample &probe : probes_)
    nodes_.insert(nodes_.end(), probe.weights.nodes.begin(), probe.weights.nodes.end());
  std::sort(nodes_.begin(), nodes_.end());
  nodes_.erase(std::unique(nodes_.begin(), nodes_.end()), nodes_.end());
  for (fem::PointSample &probe : probes_)
    for (Index &node : probe.weights.nodes)
      node = std::lower_bound(nodes_.begin(), nodes_.end(), node) - nodes_.begin();
  values_.resize(nodes_.size());
}

std::string ProbeTraces::column(const NodalVariable &variable, const std::size_t probe) {
  return fmt::format("{}_{}", variable.name, probe);
}

/// A point on the face of a volume has weights of the size of rounding on the nodes beyond, which must not mark it.
double ProbeTraces::interpolate(const linear::SparseVector &weights, const std::vector<double> &values) {
  constexpr double negligible = 1e-9;
  double sum = 0;
  for (std::size_t k = 0; k < weights.nodes.size(); ++k)
    if (const double value = values[weights.nodes[k]]; !std::isnan(value) || std::abs(weights.values[k]) > negligible)
      sum += weights.values[k] * value;
  return sum;
}

void ProbeTraces::record(const measures::Snapshot &snapshot) {
  row_.clear();
  for (const NodalVariable &variable : variables_) {
    if (variable.at_probes) {
      const std::vector<double> parts = variable.at_probes(snapshot);
      row_.insert(row_.end(), parts.begin(), parts.end());
      continue;
    }
    variable.read(snapshot, nodes_, values_);
    for (const fem::PointSample &probe : probes_)
      row_.push_back(interpolate(probe.weights, values_));
  }
  table_.add(snapshot.time, row_);
}

VariableGroup potential_group(const fem::Space &space, const fem::CellWeight &cells) {
  VariableGroup group;
  group.names = {"u"};
  group.cells = cells;
  const fem::NodeSet members = fem::cell_nodes(space, cells);
  for (Index node = 0; node < space.n_owned(); ++node)
    if (members[node] != 0)
      group.nodes.push_back(node);
  group.read = [nodes = group.nodes](const measures::Snapshot &snapshot, std::size_t, const std::span<double> values) {
    std::ranges::transform(nodes, values.begin(), [&](const Index node) { return snapshot.potential[node]; });
  };
  return group;
}

std::string volume_suffix(const std::string_view label) {
  std::string suffix = "_" + text::lower(label);
  std::replace_if(
      suffix.begin(), suffix.end(), [](const char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); }, '_');
  return suffix;
}

Statistics::Statistics(const fem::Space &space, const std::filesystem::path &file, std::vector<VariableGroup> groups,
                       const Point &point, const int every, const std::optional<Position> resumed)
    : groups_(std::move(groups)),
      every_(every),
      resumed_off_grid_(resumed && resumed->step % every != 0),
      table_(space.comm(), file, statistics_columns(groups_), CsvStyle::lifex, resumed) {
  for (const VariableGroup &group : groups_) {
    samples_.push_back(sample_in(group, space, point));
    n_nodes_.push_back(mpi::sum(space.comm(), static_cast<GlobalIndex>(group.nodes.size())));
  }
}

void Statistics::record(const measures::Snapshot &snapshot) {
  if (std::exchange(resumed_off_grid_, false))
    table_.drop_resumed_row();
  if (snapshot.step % every_ != 0 && !snapshot.is_last)
    return;
  row_.clear();
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    values_.resize(groups_[g].nodes.size());
    for (std::size_t variable = 0; variable < groups_[g].names.size(); ++variable) {
      groups_[g].read(snapshot, variable, values_);
      double least = HUGE_VAL, sum = 0, most = -HUGE_VAL;
      for (const double value : values_) {
        least = std::min(least, value);
        sum += value;
        most = std::max(most, value);
      }
      row_.insert(row_.end(), {least, sum / static_cast<double>(n_nodes_[g]), most, samples_[g].local_part(values_)});
    }
  }
  table_.add(snapshot.time, row_);
}

} // namespace tawara::output
