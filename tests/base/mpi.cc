#include "tawara/base/mpi.h"

#include "support/support.h"

namespace tawara::mpi {
namespace {

TEST(MpiParallel, AnErrorOnTheLastRankReachesAll) {
  const auto action = [] {
    agree_on_errors(MPI_COMM_WORLD, [] {
      if (rank(MPI_COMM_WORLD) == size(MPI_COMM_WORLD) - 1)
        throw InputError("Only {}.", "here");
    });
  };
  EXPECT_THROW(action(), InputError);
  EXPECT_EQ(test::message_of(action), "Only here.");
}

TEST(MpiParallel, SumsAndExchangesMatchTheirClosedForms) {
  const int me = rank(MPI_COMM_WORLD), ranks = size(MPI_COMM_WORLD);
  EXPECT_EQ(sum(MPI_COMM_WORLD, me + 1), ranks * (ranks + 1) / 2);
  EXPECT_EQ(sum_before(MPI_COMM_WORLD, me + 1), me * (me + 1) / 2);

  std::vector<std::vector<int>> outgoing(ranks);
  for (int other = 0; other < ranks; ++other)
    outgoing[other].assign(me, 10 * me + other); // Rank 0 sends nothing.
  const auto incoming = exchange(MPI_COMM_WORLD, outgoing);
  for (int other = 0; other < ranks; ++other)
    EXPECT_EQ(incoming[other], std::vector<int>(other, 10 * other + me));
}

} // namespace
} // namespace tawara::mpi
