#pragma once

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace tawara::mesh {

/// Walks through a file's words, numbers and binary values. Each `what`, such as "a node number", names the expected
/// item in the InputError that gives the file and line when something else is found.
class Scanner {
public:
  /// `content` has been through text::decode, unless parts of it are binary.
  Scanner(std::filesystem::path file, std::string content) : file_(std::move(file)), content_(std::move(content)) {}

  /// Whether only white space is left.
  bool at_end();
  std::string_view word(std::string_view what);
  void expect(std::string_view expected);
  long long integer(std::string_view what);
  /// Also takes "nan" and "inf".
  double real(std::string_view what);
  /// The rest of this line, trimmed. Moves to the start of the next.
  std::string_view line();
  /// Whether only white space is left on this line.
  bool at_line_end();
  /// The next word, which stays unread; empty at the end.
  std::string_view peek();
  /// The numbers from the next word to the end of its line, at least `least` of them. Valid until the next call.
  const std::vector<double> &row(std::string_view what, std::size_t least);
  std::size_t position() const { return position_; }
  void seek(const std::size_t position) { position_ = std::min(position, content_.size()); }
  /// Moves past the next `marker`.
  void skip_past(std::string_view marker);

  /// Returns a count from a header if the rest of the file can hold that many `items` of at least `item_bytes`.
  std::size_t checked_count(long long count, std::size_t item_bytes, std::string_view items) const;

  /// From here on, binary values are in the other byte order than this machine's.
  void swap_bytes() { swapped_ = true; }
  template <typename T>
  T binary(const std::string_view what) {
    seen_binary_ = true;
    if (content_.size() - position_ < sizeof(T))
      fail_at_end(what);
    char *bytes = content_.data() + position_;
    position_ += sizeof(T);
    if (swapped_)
      std::reverse(bytes, bytes + sizeof(T));
    T value;
    std::memcpy(&value, bytes, sizeof(T));
    return value;
  }

  /// Throws an InputError with the file and the line, or the byte once binary values have been read.
  [[noreturn]] void fail(const std::string &cause) const;

private:
  [[noreturn]] void fail_at_end(std::string_view what) const;
  [[noreturn]] void fail_at_word(std::string_view what, std::string_view found) const;

  std::filesystem::path file_;
  std::string content_;
  std::vector<double> row_;
  std::size_t position_ = 0;
  bool swapped_ = false, seen_binary_ = false;
};

} // namespace tawara::mesh
