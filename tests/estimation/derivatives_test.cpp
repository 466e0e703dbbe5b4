// The derivatives of the power flow and of the readings, against finite differences.

#include <gtest/gtest.h>

#include "core/random.hpp"
#include "estimation/injection_flow.hpp"
#include "estimation/measurement_model.hpp"
#include "formats/opendss/feeder.hpp"
#include "powerflow/decomposition.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

Network read_circuit(const std::string& name) {
  std::vector<std::string> warnings;
  return opendss::read_feeder(test::project_path("tests/data/circuits/" + name + ".dss"), warnings);
}

/// Runs `check` in each area, for a few numbers of areas.
void on_parts(const std::string& circuit, const std::function<void(Subnetwork, Exchange&)>& check) {
  const Network network = read_circuit(circuit);
  for (const int areas : {test::world().ranks(), 4}) {
    const Decomposition decomposition(network, balanced_partition(network, areas));
    test::on_areas(decomposition.graph(),
                   [&](Exchange& exchange) { check(decomposition.part(exchange.area()), exchange); });
  }
}

std::vector<Complex> random_values(std::size_t count, double size, Random& random) {
  std::vector<Complex> values(count);
  for (Complex& value : values) value = size * Complex(random.normal(), random.normal());
  return values;
}

double inner(std::span<const Complex> a, std::span<const Complex> b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += dot(a[k], b[k]);
  return sum;
}

TEST(InjectionFlow, SweepsAreTheDerivativeOfTheFlowAndItsTranspose) {
  on_parts("village", [](Subnetwork part, Exchange& exchange) {
    const AreaModel model(std::move(part), exchange);
    InjectionFlow flow(model, exchange);
    Random random(exchange.area());
    const std::vector<Complex> du = random_values(flow.ports().size(), 0.1, random);
    constexpr double demf = 1e-3;
    std::vector<Complex> u(du.size());
    const auto solved = [&](double step) {
      OperatingPoint point = model.start();
      for (std::size_t k = 0; k < u.size(); ++k) u[k] = flow.ports()[k].load + step * du[k];
      for (double& emf : point.parameters) emf += step * demf;
      EXPECT_TRUE(flow.solve(u, point, 1e-10));
      return point;
    };
    const OperatingPoint above = solved(1), below = solved(-1), middle = solved(0);
    flow.linearise(u, middle);
    OperatingPoint change{{}, {}, std::vector(middle.parameters.size(), demf)};
    flow.forward(du, change);
    for (std::size_t k = 0; k < change.v.size(); ++k)
      EXPECT_LT(abs((above.v[k] - below.v[k]) / 2.0 - change.v[k]), 1e-7);
    for (std::size_t k = 0; k < change.s.size(); ++k)
      EXPECT_LT(abs((above.s[k] - below.s[k]) / 2.0 - change.s[k]), 1e-5);

    OperatingPoint slopes{random_values(change.v.size(), 100, random),
                          random_values(change.s.size(), 1, random),
                          std::vector(middle.parameters.size(), 0.0)};
    const double forwards = exchange.sum(inner(slopes.v, change.v) + inner(slopes.s, change.s));
    flow.adjoint(slopes, u);
    EXPECT_NEAR(exchange.sum(inner(u, du) + (slopes.parameters.empty() ? 0 : slopes.parameters[0] * demf)),
                forwards, 1e-7);
  });
}

TEST(Meter, SlopesAreTheDerivativesOfTheReadings) {
  const Network network = read_circuit("village");
  const Decomposition decomposition(network, balanced_partition(network, 1));
  using enum Quantity;
  const std::vector<std::pair<const char*, Quantity>> readings{
      {"f.2", vm},         {"f.2", va},
      {"f.2", vre},        {"f.2", vim},
      {"grid.2", p},       {"grid", q},
      {"lane", p},         {"lane.4", q},
      {"line.cd@d", p},    {"transformer.pole@pole.2", q},
      {"mill.1", q},       {"house", p},
      {"line.ef@e.3", im}, {"line.lane@lane.4", ia}};
  std::vector<MeasurementPoint> meter_points;
  meter_points.reserve(readings.size());
  const PointFinder finder(network, "village");
  for (const auto& [location, quantity] : readings) {
    meter_points.push_back(localise(finder.find(location, quantity, {}), decomposition).meter_point);
  }
  Exchange alone;
  AreaModel model(decomposition.part(0), alone);
  model.set_meter_points(meter_points);
  Random random(3);
  const OperatingPoint change{random_values(model.start().v.size(), 1e-8, random),
                              random_values(model.start().s.size(), 1e-4, random),
                              {1e-8},
                              1e-6};
  const auto read = [&](const MeasurementPoint& meter_point, Quantity quantity, double step) {
    OperatingPoint point = model.start();
    for (std::size_t k = 0; k < point.v.size(); ++k) point.v[k] += step * change.v[k];
    for (std::size_t k = 0; k < point.s.size(); ++k) point.s[k] += step * change.s[k];
    point.parameters[0] += step * change.parameters[0];
    point.angle_offset = 0.7 + step * change.angle_offset;
    JacobianRow jacobian;
    linearise_reading(model, meter_point, quantity, point, jacobian);
    return jacobian;
  };
  for (int k = 0; k < std::ssize(readings); ++k) {
    const auto& [location, quantity] = readings[k];
    const MeasurementPoint& meter_point = model.point_of({.location = k});
    const JacobianRow jacobian = read(meter_point, quantity, 0);
    double expected = jacobian.by_offset * change.angle_offset;
    for (const auto& [node, slope] : jacobian.by_v) expected += dot(slope, change.v[node]);
    for (const auto& [load, slope] : jacobian.by_s) expected += dot(slope, change.s[load]);
    for (const auto& [source, slope] : jacobian.by_parameter) expected += slope * change.parameters[source];
    const double difference =
        (read(meter_point, quantity, 1).value - read(meter_point, quantity, -1).value) / 2;
    EXPECT_NEAR(expected / difference, 1, 1e-5) << name_of(quantity) << " at " << location;
  }
}

}  // namespace
}  // namespace mase
