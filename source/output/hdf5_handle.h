#pragma once

#include <hdf5.h>

namespace tawara::output {

/// Closes an HDF5 object at the end of its scope.
class Handle {
public:
  Handle(const hid_t id, herr_t (*close)(hid_t)) : id_(id), close_(close) {}
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;
  ~Handle() {
    if (id_ >= 0)
      close_(id_);
  }
  operator hid_t() const { return id_; }

private:
  hid_t id_;
  herr_t (*close_)(hid_t);
};

} // namespace tawara::output
