#include "fem/piece.h"

#include <limits>

#include "fem/buckets.h"
#include "fem/partition.h"

namespace tawara::fem {
namespace {

/// Walks over the arrays of a piece, each after its length.
class Carrier {
public:
  explicit Carrier(const Transfer &transfer) : transfer_(transfer) {}

  void carry(Piece &piece) const {
    carry(piece.mesh);
    items(piece.vertex_numbers);
    items(piece.cell_numbers);
    items(piece.vertex_owners);
  }

  void carry(mesh::Mesh &mesh) const {
    items(mesh.points);
    for (mesh::Cells *cells : {&mesh.cells, &mesh.facets}) {
      items(cells->shapes);
      items(cells->tags);
      items(cells->starts);
      items(cells->corners);
    }
    for (auto *fields : {&mesh.point_fields, &mesh.cell_fields}) {
      length(*fields);
      for (mesh::Field &field : *fields) {
        items(field.name);
        value(field.components);
        items(field.values);
      }
    }
    for (auto *names : {&mesh.material_names, &mesh.boundary_names}) {
      std::vector<std::pair<std::string, int>> list(names->begin(), names->end());
      length(list);
      for (auto &[name, tag] : list) {
        items(name);
        value(tag);
      }
      names->insert(list.begin(), list.end());
    }
  }

private:
  template <typename T>
  void value(T &plain) const {
    transfer_(&plain, sizeof(T));
  }
  template <typename Container>
  void length(Container &container) const {
    std::size_t count = container.size();
    value(count);
    container.resize(count);
  }
  template <typename Container>
  void items(Container &container) const {
    length(container);
    transfer_(container.data(), container.size() * sizeof(typename Container::value_type));
  }

  const Transfer &transfer_;
};

constexpr int everyone = -1;

/// A stream from rank 0 to another, or to all.
Transfer channel(MPI_Comm comm, const int to) {
  return [comm, to](void *data, const std::size_t count) {
    constexpr std::size_t most = 1U << 30U; // MPI counts are ints.
    constexpr int tag = 2;
    for (std::size_t done = 0; done < count; done += most) {
      char *start = static_cast<char *>(data) + done;
      const auto part = static_cast<int>(std::min(most, count - done));
      if (to == everyone)
        MPI_Bcast(start, part, MPI_BYTE, 0, comm);
      else if (mpi::rank(comm) == 0)
        MPI_Send(start, part, MPI_BYTE, to, tag, comm);
      else
        MPI_Recv(start, part, MPI_BYTE, 0, tag, comm, MPI_STATUS_IGNORE);
    }
  };
}

/// Cuts the pieces out of the whole mesh, each in a time that goes with its size.
class Cutter {
public:
  Cutter(const mesh::Mesh &whole, const std::vector<int> &owners, const int n_ranks)
      : whole_(whole),
        owners_(owners),
        local_(whole.points.size(), absent),
        owned_(n_ranks,
               [&](const auto &put) {
                 for (Index vertex = 0; vertex < owners.size(); ++vertex)
                   put(owners[vertex], vertex);
               }),
        cells_(n_ranks,
               [&](const auto &put) {
                 std::vector<Index> last(n_ranks, absent);
                 for (Index cell = 0; cell < whole.cells.size(); ++cell)
                   for (const Index vertex : whole.cells[cell])
                     if (std::exchange(last[owners[vertex]], cell) != cell)
                       put(owners[vertex], cell);
               }),
        facets_from_(whole.points.size(), [&](const auto &put) {
          for (Index facet = 0; facet < whole.facets.size(); ++facet)
            put(whole.facets[facet][0], facet);
        }) {}

  Piece piece(const int rank) {
    Piece piece;
    mesh::Mesh &mesh = piece.mesh;
    mesh.cells = pick_cells(whole_.cells, cells_[rank]);
    mesh.cell_fields = pick_fields(whole_.cell_fields, cells_[rank]);
    piece.cell_numbers.assign(cells_[rank].begin(), cells_[rank].end());

    std::vector<Index> vertices(owned_[rank].begin(), owned_[rank].end());
    for (const Index vertex : mesh.cells.corners)
      if (owners_[vertex] != rank && std::exchange(local_[vertex], 0) == absent)
        vertices.push_back(vertex);
    std::stable_sort(vertices.begin(), vertices.end());
    for (Index k = 0; k < vertices.size(); ++k)
      local_[vertices[k]] = k;
    mesh.points = pick(whole_.points, vertices);
    mesh.point_fields = pick_fields(whole_.point_fields, vertices);
    piece.vertex_numbers.assign(vertices.begin(), vertices.end());
    piece.vertex_owners = pick(owners_, vertices);

    mesh.facets = pick_cells(whole_.facets, facets_among(vertices));
    mesh.cells.corners = pick(local_, mesh.cells.corners);
    mesh.facets.corners = pick(local_, mesh.facets.corners);
    mesh.material_names = whole_.material_names;
    mesh.boundary_names = whole_.boundary_names;
    for (const Index vertex : vertices)
      local_[vertex] = absent;
    return piece;
  }

private:
  static constexpr Index absent = std::numeric_limits<Index>::max();

  std::vector<Index> facets_among(const std::vector<Index> &vertices) const {
    std::vector<Index> facets;
    for (const Index vertex : vertices)
      for (const Index facet : facets_from_[vertex]) {
        const auto corners = whole_.facets[facet];
        if (std::all_of(corners.begin(), corners.end(), [&](const Index v) { return local_[v] != absent; }))
          facets.push_back(facet);
      }
    std::sort(facets.begin(), facets.end());
    return facets;
  }

  const mesh::Mesh &whole_;
  const std::vector<int> &owners_;
  std::vector<Index> local_; ///< Each vertex's index in the piece being cut.
  Buckets owned_, cells_, facets_from_;
};

} // namespace

void carry(Piece &piece, const Transfer &transfer) { Carrier(transfer).carry(piece); }
void carry(mesh::Mesh &mesh, const Transfer &transfer) { Carrier(transfer).carry(mesh); }

Piece distribute(MPI_Comm comm, mesh::Mesh whole, const Partitioner partitioner, const MaterialCosts &costs) {
  const int n_ranks = mpi::size(comm);
  Piece piece;
  if (n_ranks == 1) {
    piece.vertex_numbers = sequence<GlobalIndex>(whole.points.size());
    piece.cell_numbers = sequence<GlobalIndex>(whole.cells.size());
    piece.vertex_owners.resize(whole.points.size());
    piece.mesh = std::move(whole);
    return piece;
  }

  std::vector<int> owners;
  mpi::on_root(comm, [&] { owners = partition_vertices(whole, n_ranks, partitioner, costs); });
  if (mpi::rank(comm) != 0) {
    carry(piece, channel(comm, mpi::rank(comm)));
    return piece;
  }
  Cutter cutter(whole, owners, n_ranks);
  for (int rank = 1; rank < n_ranks; ++rank) {
    Piece theirs = cutter.piece(rank);
    carry(theirs, channel(comm, rank));
  }
  return cutter.piece(0);
}

void broadcast(MPI_Comm comm, mesh::Mesh &mesh) {
  if (mpi::rank(comm) != 0)
    mesh = {};
  carry(mesh, channel(comm, everyone));
}

Piece trim(MPI_Comm comm, const Piece &larger) {
  Piece piece = Cutter(larger.mesh, larger.vertex_owners, mpi::size(comm)).piece(mpi::rank(comm));
  for (GlobalIndex &number : piece.vertex_numbers)
    number = larger.vertex_numbers[number];
  for (GlobalIndex &number : piece.cell_numbers)
    number = larger.cell_numbers[number];
  return piece;
}

mesh::Cells pick_cells(const mesh::Cells &cells, const std::span<const Index> chosen) {
  mesh::Cells result{pick(cells.shapes, chosen), pick(cells.tags, chosen), {0}, {}};
  result.starts.reserve(chosen.size() + 1);
  for (const mesh::Shape shape : result.shapes)
    result.starts.push_back(result.starts.back() + n_corners(shape));
  result.corners.resize(result.starts.back());
  for (Index k = 0; k < chosen.size(); ++k)
    std::copy_n(cells[chosen[k]].begin(), result[k].size(), result[k].begin());
  return result;
}

std::vector<mesh::Field> pick_fields(const std::vector<mesh::Field> &fields, const std::span<const Index> chosen) {
  std::vector<mesh::Field> result;
  result.reserve(fields.size());
  for (const mesh::Field &field : fields)
    result.push_back({field.name, field.components, pick(field.values, chosen, field.components)});
  return result;
}

} // namespace tawara::fem
