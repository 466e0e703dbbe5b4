#include "export/device_commands.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "estimation/ratings.hpp"
#include "export/dss_text.hpp"
#include "network/injection.hpp"

namespace mase::dss_export {
namespace {

/// A constant power, in the sign of a load or of a generator. `v` is its voltage in p.u. of its own rating,
/// which feeders often give for the wrong connection.
std::string constant_power(bool is_load, Complex drawn, double v) {
  const double usual = v == 0 || (v > 0.8 && v < 1.2) ? 1 : v;
  const Complex kva = (is_load ? drawn : -drawn) / 1000.0;
  return fmt::format("kW={:.10g} kvar={:.10g} model=1 vminpu={:.3g} vmaxpu={:.3g}{}", kva.real() + 0.0,
                     kva.imag() + 0.0, 0.6 * usual, 1.5 * usual,
                     is_load ? fmt::format(" vlowpu={:.3g}", 0.5 * usual) : " dispvalue=0");
}

/// Whether OpenDSS's own element, which shares its power equally, can draw them.
bool is_whole(const Injection& device, const std::vector<LegPower>& parts) {
  return std::ranges::equal(device.legs, parts, [&](Leg leg, const LegPower& part) {
    return leg.from == part.leg.from && leg.to == part.leg.to &&
           std::abs(part.drawn - parts[0].drawn) <= 1e-3 + 1e-7 * std::abs(part.drawn);
  });
}

class DeviceWriter {
 public:
  DeviceWriter(const Network& network, std::span<const Complex> volts) : network_(network), volts_(volts) {
    for (const Injection& device : network.injections) taken_.insert(full_name(device));
  }

  void write(const Injection& device, const std::vector<LegPower>& parts);
  /// A new one-phase load or generator, under that name if it is free.
  void add(bool is_load, std::string_view name, const LegPower& part, double rated_volts);
  double base_of(Leg leg) const {
    return network_.buses[network_.nodes[std::max(leg.from, leg.to)].bus].base_volts;
  }

  std::string text;

 private:
  void edit_pv_system(const Injection& device, Complex kva);

  const Network& network_;
  std::span<const Complex> volts_;
  std::set<std::string> taken_, disabled_;
  bool has_flat_curve_ = false;
};

void DeviceWriter::add(bool is_load, std::string_view name, const LegPower& part, double rated_volts) {
  if (std::max(part.leg.from, part.leg.to) == ground) return;
  std::string full = fmt::format("{}.{}", is_load ? "load" : "generator", name);
  while (!taken_.insert(full).second) full += '_';
  text += fmt::format("New {} phases=1 bus1={} kV={:.10g} {}\n", dss_word(full),
                      dss_terminal(network_, part.leg), rated_volts / 1000,
                      constant_power(is_load, part.drawn, std::abs(across(part.leg, volts_)) / rated_volts));
}

void DeviceWriter::edit_pv_system(const Injection& device, Complex kva) {
  if (!std::exchange(has_flat_curve_, true))
    text += "New xycurve.mase_flat npts=2 xarray=[-1000 1000] yarray=[1 1]\n";
  const double rating = std::max(device.rated_va / 1000, 1.001 * std::abs(kva));
  text += fmt::format(
      "Edit {0} kVA={1:.10g} Pmpp={1:.10g} irradiance={2:.10g} kvar={3:.10g} kvarMax={1:.10g} "
      "kvarMaxAbs={1:.10g} %Pmpp=100 %Cutin=0 %Cutout=0 %PminNoVars=0 %PminkvarMax=0 EffCurve=mase_flat "
      "P-TCurve=mase_flat model=1 vminpu=0.6 vmaxpu=1.5 LimitCurrent=no\n",
      dss_word(full_name(device)), rating, kva.real() / rating + 0.0, kva.imag() + 0.0);
}

void DeviceWriter::write(const Injection& device, const std::vector<LegPower>& parts) {
  if (parts.empty()) return;
  const bool is_load = device.kind == InjectionKind::load;
  std::string name = full_name(device);
  // The reader makes one injection of each phase of some elements, as in isource.feed.2.
  const bool is_phase = device.kind > InjectionKind::generator && device.name.size() > 2 &&
                        device.name[device.name.size() - 2] == '.' && std::isdigit(device.name.back()) != 0;
  if (is_whole(device, parts) && !is_phase) {
    const Complex drawn = parts[0].drawn * static_cast<double>(parts.size());
    const double v = std::abs(across(parts[0].leg, volts_)) / device.volts;
    if (is_load || device.kind == InjectionKind::generator) {
      text += fmt::format("Edit {} {}\n", dss_word(name), constant_power(is_load, drawn, v));
      return;
    }
    if (device.kind == InjectionKind::pv && drawn.real() <= 0 && (v == 0 || (v > 0.8 && v < 1.2)))
      return edit_pv_system(device, -drawn / 1000.0);
  }
  std::string own = device.name;
  if (is_phase) {
    name.resize(name.size() - 2);
    own[own.size() - 2] = '_';
  }
  if (disabled_.insert(name).second) text += fmt::format("Edit {} enabled=no\n", dss_word(name));
  const bool has_turned = std::ranges::none_of(device.legs, [](Leg leg) { return leg.to == ground; });
  for (int number = 1; const LegPower& part : parts) {
    add(is_load, parts.size() == 1 ? own : fmt::format("{}_{}", own, number++), part,
        has_turned && part.leg.to == ground ? base_of(part.leg) : device.volts);
  }
}

}  // namespace

std::string device_commands(const Network& network, const DevicePowers& powers,
                            std::span<const Complex> volts) {
  DeviceWriter writer(network, volts);
  for (std::size_t device = 0; device < network.injections.size(); ++device)
    writer.write(network.injections[device], powers.of_device[device]);
  if (!powers.unlisted.empty()) writer.text += "\n! Power at nodes where the feeder lists no load.\n";
  for (const LegPower& part : powers.unlisted) {
    const auto [bus, phase] = network.nodes[part.leg.from];
    writer.add(true, fmt::format("unlisted_{}_{}", network.buses[bus].name, phase), part,
               writer.base_of(part.leg));
  }
  if (!powers.leaks.empty()) writer.text += "\n! Small currents to ground beside loads between phases.\n";
  for (const auto& [leg, drawn] : powers.leaks) {
    const auto [bus, phase] = network.nodes[leg.from];
    writer.text += fmt::format("New {} phases=1 bus1={} kV={:.10g} kW={:.10g} kvar={:.10g} model=2\n",
                               dss_word(fmt::format("load.mase_leak_{}_{}", network.buses[bus].name, phase)),
                               dss_terminal(network, leg), std::abs(volts[leg.from]) / 1000,
                               drawn.real() / 1000, drawn.imag() / 1000);
  }
  return std::move(writer.text);
}

}  // namespace mase::dss_export
