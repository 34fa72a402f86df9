#include "tawara/mesh/scanner.h"

#include <charconv>

#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

constexpr bool is_space(const char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

template <typename T>
bool parse_plain(const std::string_view word, T &value) {
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return error == std::errc() && end == word.data() + word.size();
}

} // namespace

bool Scanner::at_end() {
  while (position_ < content_.size() && is_space(content_[position_]))
    ++position_;
  return position_ == content_.size();
}

std::string_view Scanner::word(const std::string_view what) {
  if (at_end())
    fail_at_end(what);
  const std::size_t first = position_;
  while (position_ < content_.size() && !is_space(content_[position_]))
    ++position_;
  return {content_.data() + first, position_ - first};
}

void Scanner::expect(const std::string_view expected) {
  if (const std::string_view found = word(expected); text::lower(found) != text::lower(expected))
    fail_at_word(expected, found);
}

long long Scanner::integer(const std::string_view what) {
  const std::string_view found = word(what);
  if (long long value = 0; parse_plain(found, value))
    return value;
  if (const auto value = text::to_integer(found))
    return *value;
  fail_at_word(what, found);
}

double Scanner::real(const std::string_view what) {
  const std::string_view found = word(what);
  if (double value = 0; parse_plain(found, value))
    return value;
  if (const auto value = text::to_double(found))
    return *value;
  fail_at_word(what, found);
}

std::string_view Scanner::line() {
  const std::size_t first = position_, last = std::min(content_.find('\n', first), content_.size());
  position_ = std::min(last + 1, content_.size());
  return text::trim({content_.data() + first, last - first});
}

bool Scanner::at_line_end() {
  while (position_ < content_.size() && content_[position_] != '\n' && is_space(content_[position_]))
    ++position_;
  return position_ == content_.size() || content_[position_] == '\n';
}

std::string_view Scanner::peek() {
  if (at_end())
    return {};
  const std::string_view found = word("a word");
  position_ -= found.size();
  return found;
}

const std::vector<double> &Scanner::row(const std::string_view what, const std::size_t least) {
  row_.assign(1, real(what));
  while (!at_line_end())
    row_.push_back(real(what));
  if (row_.size() < least)
    fail(fmt::format("expected {} numbers for {}, but found {}.", least, what, row_.size()));
  return row_;
}

void Scanner::skip_past(const std::string_view marker) {
  const std::string wanted = text::lower(marker);
  std::size_t found = content_.find(marker.front(), position_);
  while (found != std::string::npos && text::lower(std::string_view(content_).substr(found, marker.size())) != wanted)
    found = content_.find(marker.front(), found + 1);
  if (found == std::string::npos)
    fail_at_end(marker);
  position_ = found + marker.size();
}

std::size_t Scanner::checked_count(const long long count, const std::size_t item_bytes,
                                   const std::string_view items) const {
  const std::size_t left = content_.size() - position_;
  if (count < 0 || static_cast<std::size_t>(count) > left / item_bytes)
    fail(fmt::format("{} {} are announced, which the remaining {} bytes cannot hold. Is the file cut short?", count,
                     items, left));
  return count;
}

void Scanner::fail(const std::string &cause) const {
  if (seen_binary_)
    throw InputError("{}, byte {}: {}", file_.string(), position_, cause);
  const char *last_read = content_.data() + (position_ > 0 ? position_ - 1 : 0);
  throw InputError("{}, line {}: {}", file_.string(), 1 + std::count(content_.data(), last_read, '\n'), cause);
}

void Scanner::fail_at_end(const std::string_view what) const {
  fail(fmt::format("expected {}, but the file ends. Is it cut short?", what));
}

void Scanner::fail_at_word(const std::string_view what, const std::string_view found) const {
  std::string shown(found.substr(0, 40));
  std::replace_if(
      shown.begin(), shown.end(), [](const unsigned char c) { return c < ' ' || c > '~'; }, '?');
  fail(fmt::format("expected {}, but found \"{}\".", what, shown));
}

} // namespace tawara::mesh
