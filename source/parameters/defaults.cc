#include "tawara/parameters/defaults.h"

#include "parameters/tree.h"

namespace tawara::parameters {

void set_default(Section &section, const std::string &path, const std::string &value) {
  KeyData &key = const_cast<Key &>(section.key(path)).data();
  key.read(value);
  key.default_value = key.value();
}

} // namespace tawara::parameters
