// Registers a cell model. With no arguments it runs a wave and measures its speed; with any, it is tawara itself.
#include <tawara/tawara.h>

#include <algorithm>
#include <cstdio>

namespace {

enum State { W };
enum Constant { K, A, G, TAU };

/// Nagumo's cubic current, with a slow gate that ends the beat.
tawara::CellModel nagumo() {
  tawara::CellModel model;
  model.name = "Nagumo";
  model.dimensionless = true;
  model.states = {{"w", 0, "1", "Recovery gate."}};
  model.constants = {{"k", 2, "1/ms", "Rate of excitation.", 0},
                     {"a", 0.1, "1", "Threshold."},
                     {"g", 1, "1/ms", "Conductance of recovery.", 0},
                     {"tau", 300, "ms", "Time constant of w.", 0}};
  model.equations = [](const double u, const auto w, const auto c, const auto rates) {
    rates[W] = tawara::Rate::gate(u, c[TAU]);
    return c[K] * u * (u - c[A]) * (u - 1) + c[G] * w[W] * u;
  };
  return model;
}

/// When the wave had excited everything up to x.
double arrival(const tawara::Simulation &simulation, const double x) {
  const auto positions = simulation.positions();
  const auto times = simulation.activation_times();
  double latest = 0;
  for (std::size_t node = 0; node < times.size(); ++node)
    if (positions[node][0] <= x + 1e-9)
      latest = std::max(latest, times[node]);
  MPI_Allreduce(MPI_IN_PLACE, &latest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return latest;
}

void run_wave() {
  const std::string mesh = "Electrophysiology/Mesh and space discretization/", time = "Electrophysiology/Time solver/",
                    volume = "Electrophysiology/Physical constants and models/Volumetric parameters/";
  tawara::Simulation simulation(
      {.overrides = {mesh + "Mesh type=Box", mesh + "Box/Size=10e-3 0.2e-3 0", mesh + "Box/Spacing=0.05e-3",
                     time + "Time step=1e-5", time + "Final time=0.04", volume + "Ionic model=Nagumo",
                     volume + "Monodomain conductivities/Longitudinal conductivity=1e-4",
                     "Electrophysiology/Activation time/Method=Threshold",
                     "Electrophysiology/Output/Save every n timesteps=200"},
       .output_directory = "wave"});

  // Raise the first millimetre well above a, from where it fires.
  std::vector<double> u;
  for (const auto &position : simulation.positions())
    u.push_back(position[0] < 1.01e-3 ? 0.5 : 0);
  simulation.set_potential(u);

  double peak = 0;
  simulation.add_observer([&](const tawara::Simulation &now) {
    for (const double w : now.state("w"))
      peak = std::max(peak, w);
  });
  simulation.run();

  const double speed = 4e-3 / (arrival(simulation, 8e-3) - arrival(simulation, 4e-3));
  MPI_Allreduce(MPI_IN_PLACE, &peak, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0)
    std::printf("The wave travels at %.5f m/s, and w reaches %.4f.\n", speed, peak);
}

} // namespace

int main(int argc, char **argv) {
  try {
    tawara::register_cell_model(nagumo());
    if (argc > 1)
      return tawara::run_program(argc, argv);
    run_wave();
  } catch (const std::exception &error) {
    std::fprintf(stderr, "Error: %s\n", error.what());
    return 1;
  }
}
