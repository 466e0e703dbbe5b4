#include "formats/opendss/bank.hpp"

#include <numbers>

#include "formats/opendss/builder.hpp"

namespace mase::opendss {

double phase_volts(double kv, int phases, bool delta) {
  return 1000 * kv / (!delta && (phases == 2 || phases == 3) ? std::numbers::sqrt3 : 1);
}

void Bank::set_first_bus(const Value& bus) {
  connect(0, bus);
  if (!second_bus_given) terminals[1] = {terminals[0].bus, std::vector<int>(most_conductors, 0)};
}

bool Bank::is_shunt() const { return delta || terminals.empty() || terminals[0].bus == terminals[1].bus; }

Branch Bank::start_branch(Builder& builder, BranchKind kind) const {
  if (terminals.empty() || terminals[0].bus < 0) fail("it needs bus1");
  return builder.start_branch(*this, kind, delta ? 1 : 2, delta ? delta_conductors(phases) : phases);
}

Matrix Bank::of_equal_phases(Complex y) const {
  Matrix result(delta ? delta_conductors(phases) : 2 * phases);
  for (int from = 0; from < phases; ++from) {
    const int to = delta ? (from + 1) % result.size : from + phases;
    result(from, from) += y;
    result(to, to) += y;
    result(from, to) -= y;
    result(to, from) -= y;
  }
  return result;
}

Matrix Bank::of_coupled_phases(const Matrix& y) const {
  if (delta) fail("matrices and sequence impedances need conn=wye");
  if (y.size != phases) fail("its matrices are not for {} phases; set the phases first", phases);
  return in_series(y);
}

}  // namespace mase::opendss
