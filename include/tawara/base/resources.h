#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>

/// What the machine has room for. Sizes are in bytes, as real numbers, since an estimate may exceed any integer.
namespace tawara::resources {

/// The least of the machine's memory and the limits of this process and its control groups.
double memory();
/// What all ranks may use together, where those on one machine or in one control group share. Collective.
double memory(MPI_Comm comm);
/// The most that this process has held so far.
double peak_memory();

/// The path itself if it exists, and otherwise the nearest folder above it that does.
std::filesystem::path nearest_existing(const std::filesystem::path &path);
/// Free for the user where this path is or would be; infinite if the file system does not say.
double free_disk(const std::filesystem::path &path);

/// Throws an InputError for a folder, a pipe, a device or a file above that size, without opening it. A path that leads
/// nowhere is for whoever opens it to report.
void require_plain_file(const std::filesystem::path &file, double most_bytes);

/// Such as "1.5 GB".
std::string in_bytes(double bytes);

} // namespace tawara::resources
