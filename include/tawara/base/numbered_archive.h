#pragma once

#include "tawara/base/archive.h"

namespace tawara {

/// An archive that also holds arrays of things other than the mesh's nodes.
class NumberedArchive : public Archive {
public:
  /// As add_group, for this rank's things. Over all ranks their numbers are distinct, and do not depend on the ranks.
  virtual void add_numbered_group(const std::string &group, std::span<const GlobalIndex> numbers) = 0;
};

} // namespace tawara
