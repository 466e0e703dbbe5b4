#include "simulate/synthetic_feeder.hpp"

#include <bit>
#include <string>

#include <fmt/format.h>

#include "simulate/street_plan.hpp"

namespace mase::simulate {
namespace {

constexpr int largest_feeder = 10'000;
constexpr int usual_feeder = 2'500;
constexpr double region_kv = 230;
constexpr double source_pu = 1.03;

/// The lower triangle of a matrix with one value on its diagonal and another off it.
std::string triangle(int size, double self, double mutual) {
  std::string text;
  for (int row = 0; row < size; ++row) {
    if (row > 0) text += " | ";
    for (int column = 0; column < row; ++column) text += fmt::format("{:.4g} ", mutual);
    text += fmt::format("{:.4g}", self);
  }
  return text;
}

class FeederWriter {
 public:
  FeederWriter(const FeederOrder& order, const std::function<void(std::string_view)>& write)
      : order_(order), write_(write) {}

  int write_all() {
    line("{} --nodes {} --seed {}{}", feeder_heading, order_.nodes, order_.seed,
         order_.three_phase ? " --three-phase" : "");
    line("Clear");
    if (order_.nodes <= largest_feeder) {
      write_source("b0", feeder_kv, feeder_kw(order_.nodes));
      write_streets("b", order_.nodes, {});
      line("Set VoltageBases=[{}]", feeder_kv);
    } else {
      write_region();
      line("Set VoltageBases=[{} {}]", region_kv, feeder_kv);
    }
    line("CalcVoltageBases");
    write_(coordinates_);
    return nodes_;
  }

 private:
  template <class... Values>
  void line(fmt::format_string<Values...> format, Values&&... values) {
    write_(fmt::format(format, std::forward<Values>(values)...) + '\n');
  }

  void add_bus(std::string_view name, int phases, std::complex<double> place) {
    nodes_ += phases;
    coordinates_ += fmt::format("SetBusXY bus={} x={:.0f} y={:.0f}\n", name, place.real(), place.imag());
  }

  void write_source(std::string_view bus, double kv, double kw) {
    const double ohms = 0.01 * kv * kv / (kw / 1000);  // 1% on the load's base
    line("New Circuit.synthetic bus1={0} basekv={1} pu={2} r1={3:.4g} x1={4:.4g} r0={3:.4g} x0={4:.4g}", bus,
         kv, source_pu, ohms / 8, ohms);
    for (const Conductor& conductor : conductors) {
      const std::complex<double> self = conductor.impedance + mutual_impedance;
      for (int phases = 1; phases <= 3; ++phases) {
        line("New LineCode.{}{} nphases={} units=km normamps={} rmatrix=[{}] xmatrix=[{}] cmatrix=[{}]",
             conductor.name, phases, phases, conductor.amps,
             triangle(phases, self.real(), mutual_impedance.real()),
             triangle(phases, self.imag(), mutual_impedance.imag()), triangle(phases, 8.5, -1.8));
      }
    }
  }

  void write_customers(const std::string& bus, const Pole& pole) {
    const double kv = feeder_kv / std::sqrt(3);
    for (int phase = 1; phase <= 3; ++phase) {
      if (const double kw = pole.load_kw[phase - 1]; kw > 0) {
        line("New Load.{0}_{1} phases=1 bus1={0}.{1} kv={2:.2f} kw={3:.4g} pf={4:.3f} vminpu=0.8 vmaxpu=1.2",
             bus, phase, kv, kw, pole.power_factor);
      }
      if (const double kw = pole.solar_kw[phase - 1]; kw > 0) {
        line("New PVSystem.{0}_{1} phases=1 bus1={0}.{1} kv={2:.2f} pmpp={3:.4g} kva={3:.4g} vmaxpu=1.2", bus,
             phase, kv, kw);
      }
    }
  }

  /// Its buses are `prefix` and a number; number 0 is where it is fed.
  void write_streets(const std::string& prefix, int nodes, std::complex<double> origin) {
    const std::vector<Pole> poles = plan_streets(nodes, order_.three_phase, Random(order_.seed).at(prefix));
    for (std::size_t k = 0; k < poles.size(); ++k) {
      const Pole& pole = poles[k];
      const std::string bus = prefix + std::to_string(k);
      const int phases = std::popcount(pole.phases);
      add_bus(bus, phases, origin + pole.place);
      if (k == 0) continue;
      std::string dots;
      for (int phase = 0; phase < 3; ++phase) dots += pole.has(phase) ? fmt::format(".{}", phase + 1) : "";
      line("New Line.{0} bus1={1}{2}{3} bus2={0}{3} linecode={4}{5} length={6:.4g} units=m", bus, prefix,
           pole.parent, dots, conductors[pole.conductor].name, phases,
           std::abs(pole.place - poles[pole.parent].place));
      write_customers(bus, pole);
    }
  }

  /// Substations stand in rows and columns. The main line runs along the first row, with a spur up each
  /// column.
  void write_region() {
    constexpr double column_km = 12, row_km = 7;
    const double wanted = static_cast<double>(order_.nodes) / usual_feeder;
    const int columns = 2 * static_cast<int>(std::lround(std::sqrt(wanted) / 2));
    const int rows = static_cast<int>(std::lround(wanted / columns));
    const int nodes = (order_.nodes - 3) / (columns * rows) - 3;
    const double kw = feeder_kw(nodes);
    // Lines have as many circuits as keep the drop to the far corner near 1%.
    const double kw_per_circuit = 4e6 / (columns * column_km + rows * row_km);
    write_source("grid", region_kv, kw * columns * rows);
    add_bus("grid", 3, {});
    for (int station = 0; station < columns * rows; ++station) {
      const int column = station / rows, row = station % rows;
      const int served = row == 0 ? (columns - column) * rows : rows - row;
      const double circuits = std::ceil(served * kw / kw_per_circuit);
      const std::string bus = fmt::format("s{}", station + 1);
      const std::string from =
          station == 0 ? "grid" : fmt::format("s{}", station + 1 - (row == 0 ? rows : 1));
      const std::complex<double> place(1000 * column_km * (column + 1), 1000 * row_km * row);
      line(
          "New Line.{0} bus1={1} bus2={0} r1={2:.4g} x1={3:.4g} r0={4:.4g} x0={5:.4g} c1=0 c0=0 length={6} "
          "units=km normamps={7}",
          bus, from, 0.04 / circuits, 0.35 / circuits, 0.2 / circuits, 1.0 / circuits,
          row == 0 ? column_km : row_km, 1000 * circuits);
      line(
          "New Transformer.{0} buses=[{0} {0}b0] conns=[wye wye] kvs=[{1} {2}] kvas=[{3:.0f} {3:.0f}] xhl=7 "
          "%loadloss=0.6 taps=[1 1.0125]",
          bus, region_kv, feeder_kv, 2 * kw);
      add_bus(bus, 3, place);
      write_streets(bus + "b", nodes, place + std::complex<double>(300, 1000));
    }
  }

  const FeederOrder& order_;
  const std::function<void(std::string_view)>& write_;
  std::string coordinates_;  ///< OpenDSS takes them only once it knows the buses.
  int nodes_ = 0;
};

}  // namespace

int write_feeder(const FeederOrder& order, const std::function<void(std::string_view)>& write) {
  return FeederWriter(order, write).write_all();
}

}  // namespace mase::simulate
