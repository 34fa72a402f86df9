#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "tawara/base/types.h"

namespace tawara::parameters {

/// The shortest template that shows a key or a section. No template or log shows `hidden`, which is for older places
/// of a key.
enum class Level { minimal, standard, full, hidden };

struct KeyData;
struct SectionData;

/// One key, bound to the variable that receives its value. That variable's value at declaration is the default.
class Key {
public:
  Key();
  ~Key();

  /// These return the key, so that they chain. Limits apply to every item of a list.
  Key &level(Level level);
  Key &alias(const std::string &name);
  Key &at_least(double limit);
  Key &above(double limit);
  Key &at_most(double limit);

  /// Whether the user gave a value, and whether it differs from the default.
  bool is_set() const;
  bool is_changed() const;

  /// Throws an InputError that gives the file, line and path of this key, and then `cause`.
  [[noreturn]] void fail(const std::string &cause) const;
  /// Warns likewise.
  void warn(const std::string &cause) const;
  /// Such as "Electrophysiology/Time solver/Time step".
  std::string path() const;

  /// For this folder's readers and writers.
  KeyData &data() { return *data_; }
  const KeyData &data() const { return *data_; }

private:
  std::unique_ptr<KeyData> data_;
};

/// A subsection of the parameter tree. Sections and keys keep their addresses for as long as the root lives, and so
/// must the variables bound to them.
class Section {
public:
  /// An empty root.
  Section();
  Section(const Section &) = delete;
  Section &operator=(const Section &) = delete;
  ~Section();

  /// The subsection of that name, created on first use. It shows in a template when one of its keys does.
  Section &section(const std::string &name);
  const Section &section(const std::string &name) const;
  /// No key below shows in a template shorter than this.
  Section &level(Level level);
  Section &alias(const std::string &name);
  /// Also accepts `other`, which is declared elsewhere in the tree, as a subsection of this one.
  void also_accept(Section &other);

  /// Declares a key. `description` gives its meaning and ends with its unit, as in "Unit: s."
  /// T is bool, int, double, std::string, Point, std::filesystem::path (an input file: tried from the working
  /// directory, then from the parameter file's folder), a std::vector of int, double, std::string, Point or path, or a
  /// std::optional of double (empty by default).
  template <typename T>
  Key &add(const std::string &name, T &target, const std::string &description);

  /// Declares a key whose value is one of `choices`; `target` receives its position. T is int or an enum. A value may
  /// have other spellings after bars, as in "Planar|Plane".
  template <typename T>
  Key &add_choice(const std::string &name, T &target, const std::vector<std::string> &choices,
                  const std::string &description) {
    return add_choice(
        name, &target, [](const void *variable) { return static_cast<int>(*static_cast<const T *>(variable)); },
        [](void *variable, const int position) { *static_cast<T *>(variable) = static_cast<T>(position); }, choices,
        description);
  }

  /// A declared key, by a path such as "File/Filename".
  const Key &key(const std::string &path) const;
  /// The keys here and below that the user changed from their defaults.
  std::vector<const Key *> changed_keys() const;
  /// Such as "Electrophysiology/Time solver".
  std::string path() const;

  /// For this folder's readers and writers.
  SectionData &data() { return *data_; }
  const SectionData &data() const { return *data_; }

private:
  Key &add_choice(const std::string &name, void *target, int (*get)(const void *), void (*set)(void *, int),
                  const std::vector<std::string> &choices, const std::string &description);

  std::unique_ptr<SectionData> data_;
};

} // namespace tawara::parameters
