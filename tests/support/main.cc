#include <gtest/gtest.h>

#include "tawara/base/mpi.h"

int main(int argc, char **argv) {
  const tawara::mpi::Session session(argc, argv);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
