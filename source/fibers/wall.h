#pragma once

#include <optional>

#include "fibers/directions.h"
#include "fibers/source.h"
#include "tawara/fem/laplace.h"

namespace tawara::fibers {

/// A key that lists boundary tags.
struct Tags {
  std::string list;
  const parameters::Key *key = nullptr;

  /// Declares "Tags <name>"; `part` is such as "the epicardium".
  void declare(parameters::Section &keys, const std::string &name, const std::string &part);
};

/// A key that gives a point of the surface. A default is a point of one of lifex's meshes.
struct Landmark {
  std::vector<Point> points{}; ///< One, or none.
  const parameters::Key *key = nullptr;

  /// `search` says which point is taken in place of one that is not given.
  void declare(parameters::Section &keys, const std::string &name, const std::string &meaning,
               const std::string &search);
};

/// Nodes, with the key that named them.
struct Region {
  fem::NodeSet nodes;
  const parameters::Key *key = nullptr;
};
Region operator|(Region a, const Region &b);

/// The mesh as the rules see it: surfaces, landmarks and harmonic fields between them. Fields have their ghosts.
/// Everything here is collective.
class Wall {
public:
  struct Condition {
    double value;
    const Region &region;
  };

  explicit Wall(const Request &request);

  const fem::Space &space() const { return space_; }
  Region surface(const Tags &tags) const;
  /// The vertex nearest to the landmark. If there is none, or only a default that is not on `surface`, the vertex that
  /// `search` finds, with a note.
  Region vertex(const Landmark &landmark, const Region &surface, const std::function<fem::Vertex()> &search) const;
  fem::Vertex nearest(const Point &point, const Region &among) const;

  /// Solves Laplace's equation. Where regions meet, the later condition holds.
  Scalars harmonic(std::initializer_list<Condition> conditions);
  /// Grows with the distance from a region through the tissue, and peaks in dead ends: the mean time that a random
  /// walk takes to reach the region.
  Scalars remoteness(const Region &from);
  fem::Vertex highest(const Scalars &field, const Region &among) const;

private:
  const fem::Space &space_;
  fem::Laplace laplace_;
  bool has_warned_of_floating_ = false;
};

/// Of a field of order 1; zero where it is no more than a solver's error. Collective.
Vectors gradient(const fem::Space &space, const Scalars &field);

} // namespace tawara::fibers
