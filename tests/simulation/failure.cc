#include "tawara/simulation/failure.h"

#include "support/support.h"

namespace tawara {
namespace {

TEST(Failure, EachKindGivesItsStatusAndOneMessage) {
  const auto outcome = [](const std::function<void()> &action) {
    testing::internal::CaptureStderr();
    const int status = run_and_report(MPI_COMM_SELF, action);
    return fmt::format("{} {}", status, testing::internal::GetCapturedStderr());
  };
  EXPECT_EQ(outcome([] {}), "0 ");
  EXPECT_EQ(outcome([] { throw InputError("Bad."); }), "1 Error: Bad.\n");
  EXPECT_EQ(outcome([] { throw RunError("Diverged."); }), "2 Error: Diverged.\n");
  EXPECT_EQ(outcome([] { throw std::runtime_error("\nBroken.\n\nStacktrace:\n#0 main"); }), "2 Error: Broken.\n");
  EXPECT_THAT(outcome([] { throw std::bad_alloc(); }), testing::StartsWith("2 Error: Out of memory."));
}

// This ends the process, so tests/program/test_command_line.py runs it, on several ranks.
TEST(Failure, DISABLED_OnOneRankWhileTheOthersWait) {
  const auto action = [] {
    if (mpi::rank(MPI_COMM_WORLD) == 1)
      throw RunError("Only rank 1 failed.");
    MPI_Barrier(MPI_COMM_WORLD);
  };
  run_and_report(MPI_COMM_WORLD, action, 0.1);
  FAIL() << "The job was not aborted.";
}

} // namespace
} // namespace tawara
