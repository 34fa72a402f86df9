#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// The one place where files are read and users' text is interpreted.
namespace tawara::text {

/// The file as it is. Throws an InputError that names it.
std::string read_bytes(const std::filesystem::path &file);
/// Text as people save it (byte-order mark, UTF-16, Latin-1, CRLF or CR, non-breaking spaces, a Unicode minus),
/// as UTF-8 with "\n".
std::string decode(std::string bytes);
inline std::string read(const std::filesystem::path &file) { return decode(read_bytes(file)); }
/// Replaces the file in one step, so that no reader sees half of it. Throws a RunError that names it.
void write(const std::filesystem::path &file, std::string_view content);

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
/// The trimmed, non-empty pieces between any of the separators.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);

/// A finite number, whatever the locale. Takes a leading plus and Fortran's exponents (1d-3).
std::optional<double> to_double(std::string_view text);
/// Decimal, also with leading zeros.
std::optional<long long> to_integer(std::string_view text);

/// The candidate that is fewest edits away, ignoring case; empty if there is none.
std::string nearest(std::string_view word, const std::vector<std::string> &candidates);

} // namespace tawara::text
