// The three-bus example of Abur and Gómez-Expósito, Power System State Estimation, through the library.
// Its buses form a loop, which makes one area and so takes one rank.
// usage: three_bus three-bus.dss

#include <cstdio>
#include <exception>

#include <mase/mase.hpp>

namespace {

std::vector<mase::Measurement> read_meters() {
  std::vector<mase::Measurement> readings;
  for (const std::string phase : {"1", "2", "3"}) {
    readings.insert(readings.end(), {{0, "1." + phase, "vm", 1.006, 0.004},
                                     {0, "2." + phase, "vm", 0.968, 0.004},
                                     {0, "2." + phase, "p", -501, 10},
                                     {0, "2." + phase, "q", -286, 10},
                                     {0, "line.l12@1." + phase, "p", 888, 8},
                                     {0, "line.l12@1." + phase, "q", 568, 8},
                                     {0, "line.l13@1." + phase, "p", 1173, 8},
                                     {0, "line.l13@1." + phase, "q", 663, 8}});
  }
  return readings;
}

int estimate_and_print(const char* feeder) {
  mase::Options options;
  options.feeder = feeder;
  options.method = "wls";
  options.settings = {{"source_sigma", "100"}, {"pseudo_measurements", "none"}};

  const mase::Result result = mase::estimate(options, read_meters(), MPI_COMM_WORLD);

  // Only rank 0 has nodes to print.
  for (std::size_t node = 0; node < result.nodes.size(); ++node) {
    const std::size_t at = result.at(0, node);
    std::printf("%s %.4f p.u. %9.4f degrees\n", result.nodes[node].c_str(), result.vm[at], result.va[at]);
  }
  return result.converged ? 0 : 3;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0, code = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  try {
    code = estimate_and_print(argc > 1 ? argv[1] : "three-bus.dss");
  } catch (const std::exception& error) {
    if (rank == 0) std::fprintf(stderr, "error: %s\n", error.what());
  }
  MPI_Finalize();
  return code;
}
