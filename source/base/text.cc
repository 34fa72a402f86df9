#include "tawara/base/text.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <random>

#include "tawara/base/error.h"
#include "tawara/base/resources.h"
#include "tawara/base/results.h"

namespace tawara::text {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view blanks = " \t\n\r\f\v";

unsigned byte_at(const std::string_view bytes, const std::size_t i) { return static_cast<unsigned char>(bytes[i]); }

void append_utf8(std::string &out, const unsigned code) {
  constexpr std::array<unsigned, 4> leads{0x00, 0xC0, 0xE0, 0xF0};
  const unsigned tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>(leads[tail] | code >> (6 * tail));
  for (unsigned i = tail; i-- > 0;)
    out += static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU));
}

std::string from_utf16(const std::string_view bytes, const bool big_endian) {
  const auto unit = [&](const std::size_t i) {
    return byte_at(bytes, big_endian ? i : i + 1) << 8U | byte_at(bytes, big_endian ? i + 1 : i);
  };
  std::string out;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    unsigned code = unit(i);
    if (code >> 10U == 0x36 && i + 3 < bytes.size() && unit(i + 2) >> 10U == 0x37) { // A surrogate pair.
      i += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (unit(i) & 0x3FFU);
    }
    append_utf8(out, code >> 11U == 0x1B ? 0xFFFD : code); // Half a pair is no character.
  }
  return out;
}

/// The length of the well-formed UTF-8 sequence of two bytes or more that starts `bytes`, or 0.
std::size_t sequence_length(const std::string_view bytes) {
  const unsigned lead = byte_at(bytes, 0);
  const std::size_t length = lead < 0xC2 || lead > 0xF4 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (length > bytes.size())
    return 0;
  for (std::size_t i = 1; i < length; ++i)
    if (byte_at(bytes, i) >> 6U != 2)
      return 0;
  return length;
}

/// What stands for a character that looks like plain text but is not.
std::string_view plain(const std::string_view character) {
  if (character == "\u00A0" || character == "\u202F" || character == "\u2009")
    return " ";
  if (character == "\u2212")
    return "-";
  return character == "\uFEFF" || character == "\u200B" ? "" : character;
}

/// Returns errno, or 0.
int write_directly(const fs::path &file, const std::string_view content) {
  std::FILE *stream = std::fopen(file.c_str(), "wb");
  if (stream == nullptr)
    return errno;
  const int cause = std::fwrite(content.data(), 1, content.size(), stream) == content.size() ? 0 : errno;
  return std::fclose(stream) == 0 ? cause : errno;
}

template <typename Number>
std::optional<Number> to_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-"))
    text.remove_prefix(1);
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size())
    return std::nullopt;
  return value;
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> before(b.size() + 1), last(b.size() + 1), row(b.size() + 1);
  for (std::size_t i = 0; i <= a.size(); ++i) {
    before.swap(last);
    last.swap(row);
    for (std::size_t j = 0; j <= b.size(); ++j) {
      row[j] = i == 0 || j == 0 ? i + j
                                : std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

} // namespace

std::string read_bytes(const fs::path &file) {
  resources::require_plain_file(file, resources::memory() / 2); // What is read from it needs room too.
  std::FILE *stream = std::fopen(file.c_str(), "rb");
  if (stream == nullptr)
    throw InputError("Cannot read \"{}\": {}.", file.string(), std::strerror(errno));
  std::string bytes;
  std::error_code no_size;
  if (const auto size = fs::file_size(file, no_size); !no_size)
    bytes.reserve(size);
  std::vector<char> buffer(1U << 16U);
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), stream))
    bytes.append(buffer.data(), count);
  const int cause = std::ferror(stream) != 0 ? errno : 0;
  std::fclose(stream);
  if (cause != 0)
    throw InputError("Cannot read \"{}\": {}.", file.string(), std::strerror(cause));
  return bytes;
}

std::string decode(std::string bytes) {
  // Without a byte-order mark, UTF-16 shows in the zero half of its first, ASCII, character.
  if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0))
    bytes = from_utf16(bytes, true);
  else if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0))
    bytes = from_utf16(bytes, false);

  const auto is_ordinary = [](const unsigned char c) { return c < 0x80 && c != '\r'; };
  if (std::all_of(bytes.begin(), bytes.end(), is_ordinary))
    return bytes;

  std::string out;
  out.reserve(bytes.size());
  for (std::string_view rest = bytes; !rest.empty();) {
    std::size_t length = 1;
    if (is_ordinary(rest[0])) {
      out += rest[0];
    } else if (rest[0] == '\r') {
      out += '\n';
      length = rest.starts_with("\r\n") ? 2 : 1;
    } else if (sequence_length(rest) > 0) {
      length = sequence_length(rest);
      out += plain(rest.substr(0, length));
    } else {
      std::string latin;
      append_utf8(latin, byte_at(rest, 0));
      out += plain(latin);
    }
    rest.remove_prefix(length);
  }
  return out;
}

void write(const fs::path &file, const std::string_view content) {
  results::announce(file);
  std::error_code error;
  int cause = 0;
  if (fs::exists(file, error) && !fs::is_regular_file(file, error)) {
    cause = write_directly(file, content); // A pipe or a device must stay what it is.
  } else {
    fs::path target = fs::weakly_canonical(file, error); // So must a symbolic link.
    if (error)
      target = file;
    const fs::path partial = target.parent_path() / fmt::format(".tawara-{:08x}.partial", std::random_device()());
    cause = write_directly(partial, content);
    if (cause == 0 && std::rename(partial.c_str(), target.c_str()) != 0)
      cause = errno;
    if (cause != 0)
      fs::remove(partial, error);
  }
  if (cause != 0)
    throw RunError("Cannot write \"{}\": {}.", file.string(), std::strerror(cause));
}

std::string_view trim(const std::string_view text) {
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos)
    return text.substr(text.size());
  return text.substr(first, text.find_last_not_of(blanks) + 1 - first);
}

std::string lower(const std::string_view text) {
  std::string result(text);
  for (char &c : result)
    if (c >= 'A' && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return result;
}

std::vector<std::string_view> split(const std::string_view text, const std::string_view separators) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of(separators, start), text.size());
    if (const std::string_view piece = trim(text.substr(start, end - start)); !piece.empty())
      pieces.push_back(piece);
    start = end + 1;
  }
  return pieces;
}

std::optional<double> to_double(const std::string_view text) {
  std::optional<double> value = to_number<double>(text);
  if (!value && text.find_first_of("dD") != std::string_view::npos) {
    std::string standard(text);
    standard[text.find_first_of("dD")] = 'e';
    value = to_number<double>(standard);
  }
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<long long> to_integer(const std::string_view text) { return to_number<long long>(text); }

std::string nearest(const std::string_view word, const std::vector<std::string> &candidates) {
  constexpr std::size_t longest = 200; // The search takes time in proportion.
  const std::string wanted = lower(word.substr(0, longest));
  std::string best;
  std::size_t fewest = std::string::npos;
  for (const std::string &candidate : candidates)
    if (const std::size_t edits = edit_distance(wanted, lower(candidate)); edits < fewest) {
      fewest = edits;
      best = candidate;
    }
  return best;
}

} // namespace tawara::text
