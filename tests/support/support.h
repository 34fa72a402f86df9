#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include "tawara/base/error.h"
#include "tawara/base/mpi.h"

namespace tawara::test {

/// A file among other groups' reference data. Tests skip where it does not exist.
inline std::filesystem::path reference_data(const std::string &name) {
  const char *root = std::getenv("TAWARA_REFERENCE_DATA");
  return std::filesystem::path(root != nullptr ? root : "../shared/data") / name;
}

#define SKIP_WITHOUT(path)            \
  if (!std::filesystem::exists(path)) \
  GTEST_SKIP() << "No reference data at " << (path)

/// An empty folder, the same on every rank, that goes away with this object.
class Scratch {
public:
  Scratch() {
    static int count = 0;
    int process = getpid();
    mpi::broadcast(MPI_COMM_WORLD, process);
    path_ = std::filesystem::temp_directory_path() / fmt::format("tawara-test-{}-{}", process, count++);
    std::filesystem::create_directories(path_);
  }
  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;
  ~Scratch() {
    MPI_Barrier(MPI_COMM_WORLD);
    std::error_code ignored;
    if (mpi::rank(MPI_COMM_WORLD) == 0)
      std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path &path() const { return path_; }
  std::filesystem::path operator/(const std::string &name) const { return path_ / name; }

  std::filesystem::path write(const std::string &name, const std::string &content) const {
    if (mpi::rank(MPI_COMM_WORLD) == 0)
      std::ofstream(path_ / name, std::ios::binary) << content;
    MPI_Barrier(MPI_COMM_WORLD);
    return path_ / name;
  }

private:
  std::filesystem::path path_;
};

/// The message that a user would see, or "no error".
template <typename Action>
std::string message_of(Action &&action) {
  try {
    action();
  } catch (const Error &error) {
    return error.what();
  }
  return "no error";
}

} // namespace tawara::test
