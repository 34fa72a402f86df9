#include "tawara/parameters/defaults.h"

#include "parameters/tree.h"

namespace tawara::parameters {

void set_default(Section &section, const std::string &path, const std::string &value) {
  KeyData &key = const_cast<Key &>(section.key(path)).data();
  key.read(value);
  key.default_value = key.value();
}

void omit_unless_set(const Key &key, const Section &dependent) {
  const auto mark = [&](const Key &other) { const_cast<Key &>(other).data().shown_with = &key; };
  mark(key);
  for_each_key(dependent, mark);
}

} // namespace tawara::parameters
