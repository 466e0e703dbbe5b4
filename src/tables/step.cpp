#include "tables/step.hpp"

#include "core/angles.hpp"

namespace mase::tables {

void find_voltages(const Network& network, const Step& step, std::vector<Complex>& volts) {
  const std::span<const double> vm = step.row_of(step.state.vm), va = step.row_of(step.state.va);
  volts.resize(vm.size());
  for (std::size_t node = 0; node < vm.size(); ++node) {
    const double size = vm[node] * network.buses[network.nodes[node].bus].base_volts,
                 angle = radians(va[node]);
    volts[node] = size == 0 ? Complex() : Complex(size * std::cos(angle), size * std::sin(angle));
  }
}

}  // namespace mase::tables
